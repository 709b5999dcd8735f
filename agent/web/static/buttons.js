// What the operator reports. A press names the job that was on the button, and counts once.

import { $, count, request, write } from "./common.js";

const SETTLE_MS = 1000; // the buttons rest this long after a press, and after their job changes
const RECEIPT_MS = 8000;
const UNDO_MS = 600_000;
const BEGUN = ["released", "running"];

const ACTIONS = {
  Started: { kind: "started", states: ["waiting", "released"], said: "started" },
  Done: { kind: "completed", states: BEGUN, said: "done" },
  Scrap: { kind: "completed", states: BEGUN, said: "scrapped, to run again", scrapped: true },
  Down: { kind: "down", states: ["idle", "waiting", ...BEGUN], said: "is down", ofMachine: true },
  Up: { kind: "up", states: ["down"], said: "is up again", ofMachine: true },
};

/** The reports that take back one of this kind. The first argument is how the machine stood before. */
function opposite({ job_id, step, state, made, started_at, down_reason, down_until }, kind, scrapped) {
  if (kind === "down") return [["up", {}]];
  if (kind === "up") return [["down", { reason: down_reason, until: down_until }]];
  const recount = ["progress", { job_id, step, quantity: made ?? 0 }];
  if (kind === "progress") return [recount];
  const reopen = ["reopen", { job_id, step, reason: "wrong tap", started: kind === "started" }];
  if (state !== "running") return [reopen];
  // It has run on meanwhile. If its count stands, only the rest is timed, and so from now.
  const runOn = ["started", { job_id, step, at: made && !scrapped ? undefined : started_at }];
  return [reopen, runOn, ...(made && scrapped ? [recount] : [])];
}

export class Buttons {
  #buttons = [...$("#buttons").children];
  #machine = null;
  #subject;
  #counted; // the job and the count that the field of pieces was filled with
  #undo = null;
  #restUntil = 0;
  #sending = false;
  #receiptTimer;

  constructor(path, changed) {
    this.path = path;
    this.changed = changed;
    const on = (element, type, act) =>
      element.addEventListener(type, (event) => {
        event.preventDefault();
        if (this.#machine && !this.#sending) act();
      });
    for (const button of this.#buttons) button.addEventListener("click", () => this.#press(button));
    for (const choice of $(".choices").children) on(choice, "click", () => this.#explain(choice.textContent));
    on($("#reasons"), "submit", () => this.#explain($("#reasons").reason.value));
    on($("#pieces"), "submit", () => this.#count($("#made").valueAsNumber));
    on($("#undo"), "click", () => this.#takeBack());
    $("#made").addEventListener("focus", ({ target }) => target.select());
    const kept = JSON.parse(sessionStorage.getItem(path));
    if (kept?.until > Date.now()) this.#receipt(kept.text, false, kept.undo, kept.until - Date.now());
  }

  /** `machine` is null while its state is not known. */
  show(machine) {
    this.#machine = machine;
    if (machine) {
      const subject = `${machine.job_id} ${machine.step} ${machine.state === "down"}`;
      if (subject !== (this.#subject ?? subject)) this.#rest();
      this.#subject = subject;
      this.#buttons.at(-1).dataset.action = machine.state === "down" ? "Up" : "Down";
      this.#showForms(machine);
    }
    for (const button of this.#buttons) {
      const action = ACTIONS[button.dataset.action];
      write($("b", button), button.dataset.action);
      write($("span", button), (action.ofMachine ? machine?.machine : machine?.job_id) ?? "");
      // Not `disabled`, which would take the keyboard's focus away.
      button.setAttribute("aria-disabled", this.#resting || !action.states.includes(machine?.state));
    }
    for (const button of document.querySelectorAll("#undo, .report button")) {
      button.setAttribute("aria-disabled", !machine || this.#sending);
    }
  }

  #showForms({ job_id, step, state, quantity, made = 0, down_since, down_reason }) {
    $("#reasons").hidden = !down_since;
    for (const choice of $(".choices").children) {
      choice.setAttribute("aria-pressed", choice.textContent === down_reason);
    }
    $("#pieces").hidden = !(quantity > 1 && (state !== "waiting" || made));
    if ($("#pieces").hidden) return;
    // A count that is being typed stays, unless it was meant for another job.
    const sameJob = this.#counted?.job_id === job_id && this.#counted.step === step;
    if (!sameJob || (this.#counted.made !== made && document.activeElement !== $("#made"))) {
      $("#made").value = made;
      this.#counted = { job_id, step, made };
      if (!sameJob) $("#made").blur();
    }
    $("#made").max = quantity;
    write($("#of"), `of ${quantity.toLocaleString("en")}`);
    Object.assign($("#pieces progress"), { max: quantity, value: made });
  }

  get #resting() {
    return this.#sending || performance.now() < this.#restUntil;
  }

  #rest() {
    this.#restUntil = performance.now() + SETTLE_MS;
  }

  #press(button) {
    if (this.#resting) return this.#rest(); // however long the tapping goes on
    const machine = this.#machine;
    const { kind, states, said, scrapped, ofMachine } = ACTIONS[button.dataset.action];
    if (!states.includes(machine?.state)) return;
    // The same press on the same state has the same id, on a retry or on a second tablet.
    const event_id = `board-${button.dataset.action.toLowerCase()}-${machine.revision}`;
    const body = { event_id, ...(!ofMachine && { job_id: machine.job_id, step: machine.step, scrapped }) };
    const what = `${ofMachine ? machine.machine : machine.job_id} ${said}`;
    const reports = opposite(machine, kind, scrapped);
    for (const [, fields] of reports) fields.event_id = `${event_id}-undone`;
    const more = kind === "down" ? " Say why below." : "";
    this.#send([[kind, body]], `Recorded: ${what}.${more}`, { reports, what });
  }

  #count(quantity) {
    const { job_id, step, made = 0 } = this.#machine;
    if (quantity === made) return;
    const what = `${count(quantity, "piece")} of ${job_id}`;
    const undo = { reports: opposite(this.#machine, "progress"), what };
    this.#send([["progress", { job_id, step, quantity }]], `Recorded: ${what}.`, undo);
  }

  #explain(reason) {
    // With the stop's own time, this cannot begin another one if that has just ended.
    const { down_since: at, down_until: until } = this.#machine;
    $("#reasons").reset();
    this.#send([["down", { at, until, reason }]], `Recorded: ${reason}.`);
  }

  #takeBack() {
    if (this.#undo) this.#send(this.#undo.reports, `Undone: ${this.#undo.what}.`);
  }

  async #send(reports, receipt, undo = null) {
    this.#sending = true;
    this.show(this.#machine);
    try {
      for (const [kind, body] of reports) await request(`${this.path}/${kind}`, { body, patienceMs: 10_000 });
      this.#receipt(receipt, false, undo);
    } catch (error) {
      const unsure = "No answer yet. If the screen does not change, press again: it counts once.";
      const again = this.#undo?.reports === reports ? this.#undo : null;
      this.#receipt(error.refused ? `Not recorded: ${error.message}` : unsure, true, again);
    }
    this.#sending = false;
    this.#rest();
    this.changed();
  }

  #receipt(text, failed = false, undo = null, lastsMs = undo ? UNDO_MS : RECEIPT_MS) {
    // An undo outlives a reload, and a look at another page.
    if (!undo) sessionStorage.removeItem(this.path);
    else if (!failed) sessionStorage.setItem(this.path, JSON.stringify({ text, undo, until: Date.now() + lastsMs }));
    write($("#receipt"), text);
    $("#receipt").classList.toggle("problem", failed);
    if (!undo && document.activeElement === $("#undo")) this.#buttons[0].focus({ preventScroll: true });
    $("#undo").hidden = !undo;
    this.#undo = undo;
    clearTimeout(this.#receiptTimer);
    if (!failed && text) this.#receiptTimer = setTimeout(() => this.#receipt(""), lastsMs);
  }
}
