// A form whose effect is shown first. Confirming sends the very messages that were tried out.

import { $, fill, make, request, write } from "./common.js";
import { refresh } from "./live.js";

const form = $("#action");
let question = null; // gives the address and the body that the form now comes to
let opener = null; // the id of the button that the keyboard goes back to
let turn = 0; // an answer to an earlier state of the form is dropped
let tried = null; // the preview that is on the screen
let typing = 0;

export function openForm(heading, button, ask) {
  [opener, question] = [button, ask];
  write($("#doing"), heading);
  write($("#done"), "");
  form.hidden = false;
  $("#doing").focus();
  tryOut();
}

export async function announce(text) {
  await refresh();
  write($("#done"), text);
  $("#done").focus();
}

function offer(preview) {
  tried = preview;
  $("#confirm").setAttribute("aria-disabled", !preview);
}

function withdraw(text = "Working out the effect…") {
  clearTimeout(typing);
  turn++;
  offer(null);
  $("#problem").hidden = true;
  $("#effect").replaceChildren(make("p", "quiet", text));
}

async function tryOut(warning) {
  const lacking = [...form.elements].find((it) => it.name !== "reason" && it.willValidate && !it.validity.valid);
  if (lacking) return withdraw(`The effect shows here once you fill in “${lacking.labels[0].firstChild.data.trim()}”.`);
  withdraw();
  const [mine, { path, body }] = [turn, question()];
  try {
    const preview = await request(path, { body });
    if (mine !== turn) return;
    fill($("#effect"), preview.html);
    offer(preview);
    if (warning) complain(warning);
    form.scrollIntoView({ block: "nearest" });
  } catch (error) {
    if (mine !== turn) return;
    $("#effect").replaceChildren();
    complain(error.refused ? error.message : "The agent did not answer. Try again.");
  }
}

async function confirm() {
  const [mine, preview] = [turn, tried];
  offer(null);
  try {
    const body = { changes: preview.changes, reason: new FormData(form).get("reason")?.trim() };
    const { lapsed } = await request("/live/confirm", { body });
    if (lapsed) return tryOut("Nothing has changed. The date that you were shown no longer holds as it did, so this is a new answer.");
  } catch (error) {
    if (mine === turn) offer(preview);
    return complain(error.refused ? error.message : "The agent did not answer. Confirm again: it is done only once.");
  }
  close();
  await announce(preview.done);
}

function complain(text) {
  write($("#problem"), text);
  $("#problem").hidden = false;
}

function close() {
  withdraw();
  form.hidden = true;
  document.getElementById(opener)?.focus();
}

if (form) {
  form.addEventListener("input", ({ target }) => {
    if (target.name === "reason") return;
    withdraw();
    typing = setTimeout(tryOut, 400);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (tried) confirm();
  });
  $("#leave").addEventListener("click", close);
}
