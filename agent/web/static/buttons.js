// The operator's buttons. A press names the job that was on the button, and counts once.

import { $, request, write } from "./common.js";

const SETTLE_MS = 1000; // the buttons rest this long after a press, and after their job changes
const RECEIPT_MS = 8000;
const BEGUN = ["released", "running"];

const ACTIONS = {
  Started: { kind: "started", states: ["waiting", "released"], said: "started" },
  Done: { kind: "completed", states: BEGUN, said: "done" },
  Scrap: { kind: "completed", states: BEGUN, said: "scrapped, to run again", scrapped: true },
  Down: { kind: "down", states: ["idle", "waiting", ...BEGUN], said: "is down", ofMachine: true },
  Up: { kind: "up", states: ["down"], said: "is up again", ofMachine: true },
};

export class Buttons {
  #buttons = [...$("#buttons").children];
  #machine = null;
  #subject;
  #restUntil = 0;
  #sending = false;
  #receiptTimer;

  constructor(path, changed) {
    this.path = path;
    this.changed = changed;
    for (const button of this.#buttons) button.addEventListener("click", () => this.#press(button));
  }

  /** `machine` is null while its state is not known. */
  show(machine) {
    this.#machine = machine;
    if (machine) {
      const subject = `${machine.job_id} ${machine.state === "down"}`;
      if (subject !== (this.#subject ?? subject)) this.#rest();
      this.#subject = subject;
      this.#buttons.at(-1).dataset.action = machine.state === "down" ? "Up" : "Down";
    }
    for (const button of this.#buttons) {
      const action = ACTIONS[button.dataset.action];
      write($("b", button), button.dataset.action);
      write($("span", button), (action.ofMachine ? machine?.machine : machine?.job_id) ?? "");
      // Not `disabled`, which would take the keyboard's focus away.
      button.setAttribute("aria-disabled", this.#resting || !action.states.includes(machine?.state));
    }
  }

  get #resting() {
    return this.#sending || performance.now() < this.#restUntil;
  }

  #rest() {
    this.#restUntil = performance.now() + SETTLE_MS;
  }

  async #press(button) {
    if (this.#resting) return this.#rest(); // however long the tapping goes on
    const machine = this.#machine;
    const { kind, states, said, scrapped, ofMachine } = ACTIONS[button.dataset.action];
    if (!states.includes(machine?.state)) return;
    // The same press on the same state has the same id, on a retry or on a second tablet.
    const event_id = `board-${button.dataset.action.toLowerCase()}-${machine.revision}`;
    const job_id = ofMachine ? undefined : machine.job_id;
    this.#sending = true;
    this.show(machine);
    try {
      const body = { event_id, job_id, scrapped };
      await request(`${this.path}/${kind}`, { body, patienceMs: 10_000 });
      this.#receipt(`Recorded: ${job_id ?? machine.machine} ${said}.`, false);
    } catch (error) {
      const unsure = "No answer yet. If the screen does not change, press again: it counts once.";
      this.#receipt(error.refused ? `Not recorded: ${error.message}` : unsure, true);
    }
    this.#sending = false;
    this.#rest();
    this.changed();
  }

  #receipt(text, failed) {
    const receipt = $("#receipt");
    write(receipt, text);
    receipt.classList.toggle("problem", failed);
    clearTimeout(this.#receiptTimer);
    if (!failed) this.#receiptTimer = setTimeout(() => write(receipt, ""), RECEIPT_MS);
  }
}
