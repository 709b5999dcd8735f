// Changing an order: each action is tried out first, and confirming sends the same message.

import { $, fill, make, randomCode, request, stated, write } from "./common.js";
import { post, refresh } from "./live.js";

const PLANT = "_plant";
const DONE = { hold: "On hold.", resume: "Resumed.", cancel: "Cancelled.", move: "Moved.", requote: "It has its new date." };
const form = $("#action");
let [kind, choices] = [null, []];
let tried = null; // the message whose effect is on the screen, or on its way there
let [ready, typing] = [false, 0];

function open(asked) {
  const button = document.getElementById(asked.do);
  if (!button?.dataset.choices) return;
  [kind, choices] = [asked.do, JSON.parse(button.dataset.choices)];
  form.reset();
  for (const label of form.querySelectorAll("[data-for]")) {
    label.hidden = label.control.disabled = !label.dataset.for.split(" ").includes(kind);
  }
  const { which, reason } = form.elements;
  reason.required = kind === "requote";
  which.replaceChildren(...choices.map(({ label }, place) => new Option(label, place)));
  const meant = ({ fields }) => fields.job_id === asked.job && [undefined, asked.step].includes(fields.step);
  which.selectedIndex = Math.max(choices.findIndex(meant), 0);
  offerMachines(asked.to);
  write($("#doing"), button.textContent.replace("…", ""));
  write($("#done"), "");
  form.hidden = false;
  $("#doing").focus();
  tryOut();
}

function offerMachines(preferred) {
  const { which, to } = form.elements;
  const names = choices[which.value].to ?? [];
  to.replaceChildren(...names.map((name) => new Option(name, name, false, name === preferred)));
}

function setReady(is) {
  ready = is;
  $("#confirm").setAttribute("aria-disabled", !is);
}

function withdraw() {
  clearTimeout(typing);
  tried = null;
  setReady(false);
  $("#problem").hidden = true;
  $("#effect").replaceChildren(make("p", "quiet", "Working out the effect…"));
}

async function tryOut() {
  withdraw();
  const { which, reason, ...terms } = stated(form);
  const { address, fields } = choices[which];
  const message = (tried = { address, body: { ...fields, ...terms, event_id: `board-${randomCode(12)}` } });
  try {
    const body = { ...message.body, reason: "a trial" };
    const { html } = await request(`/live/effect?${new URLSearchParams({ address, kind })}`, { body });
    if (tried !== message) return;
    fill($("#effect"), html);
    setReady(true);
    form.scrollIntoView({ block: "nearest" });
  } catch (error) {
    if (tried !== message) return;
    $("#effect").replaceChildren();
    complain(error, "Try again.");
  }
}

async function confirm() {
  const [{ address, body }, sent] = [tried, kind];
  const where = address === PLANT ? "plant" : `machines/${encodeURIComponent(address)}`;
  setReady(false);
  try {
    await request(`/api/${where}/${sent}`, { body: { ...body, reason: stated(form).reason } });
  } catch (error) {
    setReady(tried !== null);
    return complain(error, "Confirm again: it is done only once.");
  }
  close();
  await announce(DONE[sent]);
}

function complain(error, again) {
  write($("#problem"), error.refused ? error.message : `The agent did not answer. ${again}`);
  $("#problem").hidden = false;
}

function close() {
  withdraw();
  form.hidden = true;
  document.getElementById(kind)?.focus();
}

/** A supplier has no machine's page, so its step is reported here. */
async function report({ report: what, job, step }, word) {
  const body = { job_id: job, step, event_id: `board-${randomCode(12)}` };
  if (await post(`/api/plant/${what}`, body)) await announce(`${word}: ${job}, ${step}.`);
}

async function announce(text) {
  await refresh();
  write($("#done"), text);
  $("#done").focus();
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.choices) open({ do: target.id });
  if (target.dataset.report) report(target.dataset, target.textContent);
});

if (form) {
  form.addEventListener("input", ({ target }) => {
    if (target.name === "reason") return;
    if (target.name === "which") offerMachines(form.elements.to.value);
    withdraw();
    typing = setTimeout(tryOut, 400);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (ready) confirm();
  });
  $("#leave").addEventListener("click", close);

  const asked = Object.fromEntries(new URLSearchParams(location.search));
  history.replaceState(null, "", `?${new URLSearchParams({ id: asked.id })}`); // a reload asks no more
  open(asked);
}
