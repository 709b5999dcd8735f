// What a machine's display says. Only a live, healthy agent can make it say START NOW.

import { $, percent, seconds, sentence, stopwatch, when, write } from "./common.js";

const OVERDUE_S = 2;
const WORDS = {
  connecting: "CONNECTING",
  lost: "NO CONNECTION",
  held: "ON HOLD",
  waiting: "WAIT",
  released: "START NOW",
  running: "RUNNING",
  down: "DOWN",
  idle: "IDLE",
  closed: "CLOSED",
};
const FAILURES = {
  database: "The agent has lost its database.",
  broker: "The agent has lost its broker.",
  workers: "Part of the agent has stopped.",
};

/** The signal and its explanation, while something is wrong for every machine. */
export function trouble(pulse) {
  if (pulse.link === "connecting") return { signal: "connecting" };
  if (pulse.link === "lost") {
    return { signal: "lost", detail: "The agent does not answer. Do not rely on this screen." };
  }
  const part = Object.keys(FAILURES).find((name) => pulse.failing.includes(name));
  return part && { signal: "held", detail: `${FAILURES[part]} Start signals are held.` };
}

export function signalOf(machine, now) {
  const shown = stateOf(machine, now);
  if (!shown.job) return shown;
  const setup = machine.setup && !machine.made && (machine.started_at && shown.signal !== "waiting" ? "with set-up" : "set up first");
  const load = machine.with.length > 0 && `with ${machine.with.join(", ")}`;
  return { ...shown, pieces: sentence(workOf(machine), machine.scrap && `${machine.scrap} scrap`, load, machine.person), setup: setup || "" };
}

function stateOf(machine, now) {
  const at = (stamp) => when(seconds(stamp), machine.timezone, now);
  const since = (stamp) => stopwatch(now - seconds(stamp));
  const { state: signal, job_id: job } = machine;
  const part = machine.next_part_at;
  const coming = part && seconds(part) > now ? `about ${at(part)}` : "soon";
  if (signal === "idle") {
    if (machine.jobs_queued > machine.jobs_held) {
      return { signal, detail: sentence("Its next part is at an earlier step", part && `expected ${coming}`) };
    }
    return { signal, detail: machine.jobs_held ? "All its jobs are on hold." : "No jobs are queued." };
  }
  if (signal === "down") {
    const until = machine.down_until && `${machine.down_estimate ? "expected back" : "until"} ${at(machine.down_until)}`;
    const detail = sentence(`Since ${at(machine.down_since)}`, until, machine.down_reason);
    return { signal, job, timer: since(machine.down_since), detail };
  }
  const late = now > seconds(machine.due_at);
  const due = `${late ? "late: was due" : "due"} ${at(machine.due_at)}`;
  const waits = machine.waits_for && `waits for ${machine.waits_for}`;
  if (signal === "running") return { signal, job, timer: since(machine.started_at), detail: sentence(due, waits) };
  if (machine.closed) {
    const starts = signal === "waiting" && `starts ${at(machine.start_at)}`;
    return { signal: "closed", job, detail: sentence(due, starts) };
  }
  if (signal === "released") {
    return { signal, job, detail: sentence(due, `signalled ${since(machine.released_at)} ago`) };
  }
  const left = seconds(machine.start_at) - now;
  if (waits) return { signal, job, timer: left > 0 ? stopwatch(Math.ceil(left)) : "", detail: sentence(due, waits) };
  if (left < -OVERDUE_S) {
    return { signal: "held", job, detail: "Its time has come, but the agent has not released it." };
  }
  // A countdown of days would send the operator away from a part that is on its way.
  if (part && seconds(part) < seconds(machine.start_at)) {
    return { signal, job, detail: sentence(`Other work expected first, ${coming}`, `this job ${at(machine.start_at)}`) };
  }
  const detail = sentence(due, `${percent(machine.on_time_probability)} on time`);
  return { signal, job, timer: stopwatch(Math.ceil(left)), detail };
}

/** 120 of 400 × gear · step 2 of 3: hob */
export function workOf({ product, quantity, made, step, step_no: place, steps }) {
  const figure = (pieces) => pieces.toLocaleString("en");
  const lot = quantity > 1 ? `${made ? `${figure(made)} of ` : ""}${figure(quantity)} × ` : "";
  return sentence(lot + product, step && (steps > 1 ? `step ${place} of ${steps}: ${step}` : step));
}

export function display(element, { signal, word = WORDS[signal], job = "", timer = "", detail = "", pieces = "", setup = "" }) {
  if (element.dataset.signal !== signal) element.dataset.signal = signal;
  for (const [part, text] of Object.entries({ word, job, timer, detail, pieces, setup })) {
    write($(`.${part}`, element), text);
  }
}
