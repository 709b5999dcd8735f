// The plant view: a card for each machine.

import { $, count, sentence, write } from "./common.js";
import { Pulse } from "./pulse.js";
import { display, signalOf, trouble } from "./signal.js";

const cards = new Map([...document.querySelectorAll(".card")].map((c) => [c.dataset.machine, c]));
const find = $("#find");
const pulse = new Pulse("/live/plant", show);
let shown = {};

function show() {
  const wrong = trouble(pulse);
  const view = { machines: pulse.machines, wrong: JSON.stringify(wrong), second: pulse.now | 0 };
  if (Object.keys(view).every((key) => view[key] === shown[key])) return;
  shown = view;

  $("#banner").hidden = !wrong?.detail;
  write($("#banner"), wrong?.detail ?? "");
  if (wrong) for (const card of cards.values()) display(card, { signal: wrong.signal });
  for (const machine of pulse.machines) {
    const card = cards.get(machine.machine);
    if (!card) return location.reload(); // the agent has restarted with other settings
    if (!wrong) display(card, signalOf(machine, pulse.now));
    const { jobs_queued: queued, jobs_at_risk: risky, jobs_held: held } = wrong ? {} : machine;
    write($(".queued", card), sentence(queued && `${count(queued, "job")} queued`, held && `${held} on hold`));
    write($(".risk", card), risky ? `${risky} at risk` : "");
  }
  if (!wrong && pulse.machines.length < cards.size) return location.reload();
  write($("#tally"), wrong ? "" : tally(pulse.machines));
  filter();
}

function tally(machines) {
  const total = (of) => machines.reduce((sum, machine) => sum + of(machine), 0);
  const down = total((machine) => machine.state === "down");
  const risky = total((machine) => machine.jobs_at_risk);
  // A job with a route is in the queue of each of its machines.
  const unit = machines.some((machine) => machine.steps > 1 || machine.next_part_at) ? "step" : "job";
  return sentence(
    count(machines.length, "machine"),
    down && `${down} down`,
    `${count(total((machine) => machine.jobs_queued), unit)} queued`,
    risky && `${risky} at risk`,
    machines.length > 0 && `times in ${machines[0].timezone}`,
  );
}

function filter() {
  const wanted = find?.value.trim().toLowerCase() ?? "";
  for (const card of cards.values()) {
    card.hidden = Boolean(wanted) && !card.textContent.toLowerCase().includes(wanted);
  }
}

find?.addEventListener("input", filter);
