// Quoting: an inquiry shows the dates, and confirming sends the same batch for real.

import { $, count, format, make, percent, request, seconds, span, when, write } from "./common.js";

const form = $("#ask");
let order = null; // what the offer on the screen was made for
let busy = false;

form.addEventListener("input", withdraw);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (busy) return;
  const { machine, batch_id, ...body } = Object.fromEntries(new FormData(form));
  const zone = form.elements.machine.selectedOptions[0].dataset.zone;
  withdraw();
  order = { machine, zone, body: { ...body, batch_id: batch_id.trim() || newBatchId() } };
  send("inquiry");
});
$("#confirm").addEventListener("click", () => busy || send("batch"));
$("#leave").addEventListener("click", () => {
  if (busy) return;
  withdraw();
  write($("#progress"), "Nothing was reserved.");
  $("button", form).focus();
});

function withdraw() {
  order = null;
  $("#offer").hidden = $("#problem").hidden = true;
}

function newBatchId() {
  const letters = "23456789ABCDEFGHJKMNPQRSTUVWXYZ";
  const random = [...crypto.getRandomValues(new Uint8Array(6))];
  return `Q-${random.map((byte) => letters[byte % letters.length]).join("")}`;
}

async function send(kind) {
  const [sent, confirming] = [order, kind === "batch"];
  busy = true;
  $("#problem").hidden = true;
  write($("#progress"), "Working out the dates…");
  try {
    const path = `/api/machines/${encodeURIComponent(sent.machine)}/${kind}`;
    const quote = await request(path, { body: sent.body });
    if (quote.repeat) {
      withdraw();
      throw Object.assign(new Error(`${quote.repeat}.`), { refused: true });
    }
    if (confirming || order === sent) show(quote, sent.zone, confirming);
  } catch (error) {
    const again = confirming ? "Confirm again: the batch is queued only once." : "Try again.";
    write($("#problem"), error.refused ? error.message : `The agent did not answer. ${again}`);
    $("#problem").hidden = false;
  }
  write($("#progress"), "");
  busy = false;
}

function show({ jobs, expected_cost: cost, ...quote }, zone, confirmed) {
  const due = (job) => when(seconds(job.due_at), zone, seconds(quote.quoted_at));
  const chances = jobs.map((job) => job.on_time_probability);
  const what = `${count(jobs.length, "job")} on ${quote.machine}`;
  const texts = {
    verdict: confirmed ? `Confirmed: ${quote.batch_id}, ${what}` : `Offer: ${what}`,
    "last-due": due(jobs.at(-1)),
    "first-due": `the first at ${due(jobs[0])}`,
    chance: percent(chances.reduce((sum, chance) => sum + chance) / jobs.length),
    lowest: `on average; the lowest is ${percent(Math.min(...chances))}`,
    cost: money(cost.total),
    parts: `${money(cost.earliness)} early, ${money(cost.tardiness)} late, ${money(cost.quoting)} long quote`,
    "due-heading": `Due (${zone})`,
  };
  for (const [id, text] of Object.entries(texts)) write($(`#${id}`), text);
  $("#warnings").replaceChildren(...quote.warnings.map((text) => make("li", "", text)));
  $("#jobs").replaceChildren(...jobs.map((job) => row(job, zone)));

  $("#choice").hidden = confirmed;
  $("#onward").hidden = !confirmed;
  write($("#onward a"), `Open ${quote.machine}`);
  $("#onward a").href = `/machines/${encodeURIComponent(quote.machine)}`;
  if (confirmed) form.elements.batch_id.value = "";
  $("#offer").hidden = false;
  $("#verdict").focus();
}

function row(job, zone) {
  const cells = make("tr");
  const due = ["day", "second"].map((style) => format(seconds(job.due_at), zone, style));
  cells.append(
    make("td", "id", job.job_id),
    make("td", "", due.join(" ")),
    make("td", "figure wide", span(job.planned_lead_s)),
    make("td", "figure", percent(job.on_time_probability)),
  );
  return cells;
}

function money(amount) {
  const cents = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  return amount.toLocaleString("en", amount >= 1 ? cents : { maximumSignificantDigits: 2 });
}
