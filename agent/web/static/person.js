// A person's page: where the agent has sent them, and how each of their machines stands.

import { $, dayAndTime, forecastAge, format, request, sentence, write } from "./common.js";
import { Pulse } from "./pulse.js";
import { display, signalOf, trouble, workOf } from "./signal.js";

const [SOON_MS, USUAL_MS] = [1500, 5000];

const person = $("#person").textContent;
const query = new URLSearchParams({ name: person });
const cards = new Map([...document.querySelectorAll(".card")].map((card) => [card.dataset.machine, card]));
const pulse = new Pulse(`/live/person?${query}`, show);
let round = { visits: [] };

function show() {
  const wrong = trouble(pulse);
  const shown = wrong || whereToGo(pulse.machines, pulse.now);
  display($("#signal"), shown);
  $("#there").hidden = !shown.machine;
  write($("#there"), `Open ${shown.machine}`);
  if (shown.machine) $("#there").setAttribute("href", `/machines/${encodeURIComponent(shown.machine)}`);
  write($("#clock"), wrong ? "" : format(pulse.now, pulse.machines[0].timezone, "zoned"));
  if (wrong) return cards.forEach((card) => display(card, { signal: wrong.signal }));
  for (const machine of pulse.machines) {
    if (!cards.has(machine.machine)) return location.reload(); // the settings have changed
    display(cards.get(machine.machine), signalOf(machine, pulse.now));
  }
}

/** The dispatch rule names a person with each start signal. What follows that is only forecast. */
function whereToGo(machines, now) {
  const at = (moment) => dayAndTime(moment, machines[0].timezone, now);
  const theirs = (state) => machines.filter((it) => it.state === state && it.person === person);
  const [called, running] = [theirs("released").filter((it) => !it.closed), theirs("running")];
  const begun = (visit) => [...called, ...running].some((it) => it.machine === visit.machine && it.job_id === visit.job_id);
  const visits = round.visits.filter((visit) => !begun(visit));
  const words = visits.map(({ job_id, machine, start }) => `${job_id} on ${machine}${start > now ? `, ${at(start)}` : ""}`);
  const after = words[0] && `Likely next: ${words[0]}`;
  write($("#later"), sentence(words[1] && `Then ${words.slice(1).join("; ")}`, words[0] && forecastAge(round, now)));
  const [first, ...others] = [...called, ...running];
  if (first) {
    const { machine, job_id: job, state: signal } = first;
    const also = others.length > 0 && `Also yours: ${others.map((it) => it.machine).join(", ")}`;
    const work = { pieces: sentence(job, workOf(first)), setup: signalOf(first, now).setup };
    return { signal, word: called.length ? "GO TO" : "STAY AT", job: machine, machine, ...work, detail: sentence(also, after) };
  }
  if (round.away) return { signal: "closed", word: "OFF SHIFT", detail: round.back_at ? `Back ${at(round.back_at)}` : "" };
  return after ? { signal: "waiting", detail: after } : { signal: "idle", word: "FREE", detail: "None of your machines needs you now." };
}

async function readRound() {
  round = await request(`/live/person/round?${query}`).catch(() => round);
  setTimeout(readRound, round.fresh ? USUAL_MS : SOON_MS);
}

readRound();
