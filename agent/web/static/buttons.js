// What the operator reports. A press names the job that was on the button, and counts once.

import { $, count, write } from "./common.js";
import { Presses } from "./presses.js";
import { askAboutScrap, askAboutTheRest, askAboutTheStop, askWhyAside } from "./questions.js";

const SETTLE_MS = 1000; // the buttons rest this long after a press, and after their job changes
const BEGUN = ["released", "running"];
const STATES = {
  Started: ["waiting", "released"],
  Done: BEGUN,
  Scrap: BEGUN,
  "Put aside": ["waiting", "down", ...BEGUN],
  Down: ["idle", "waiting", ...BEGUN],
  Up: ["down"],
};

const ofTheMachine = (action) => action === "Down" || action === "Up";
const about = ({ job_id, step }, fields) => ({ job_id, step, ...fields });
const isSame = (one, other) => one.job_id === other.job_id && one.step === other.step;

export class Buttons {
  #buttons = [...$("#buttons").children];
  #form = $("#pieces");
  #machine = null;
  #subject;
  #counted = {}; // the job and the counts that the fields were filled with
  #restUntil = 0;
  #listRestsUntil = 0; // a new forecast moves only the list's buttons
  #busy = false;

  constructor(path, pulse, worklist) {
    [this.pulse, this.worklist] = [pulse, worklist];
    this.presses = new Presses(path, () => {
      this.#rest();
      worklist.outdate();
      pulse.ask();
      this.show(this.#machine);
    });
    worklist.moved = () => {
      this.#listRestsUntil = performance.now() + SETTLE_MS;
      this.show(this.#machine);
    };
    for (const button of this.#buttons) this.#on(button, "click", (machine) => this.#press(button, machine));
    this.#on($("#undo"), "click", () => this.presses.last && this.presses.undo());
    this.#on($("#explain"), "click", (machine) => this.#explain(machine));
    this.#on(this.#form, "submit", (machine) => this.#count(machine));
    this.#on($("#worklist ol"), "click", (_, { target }) => target.dataset.act && this.#pressListed(target));
    for (const field of [this.#form.good, this.#form.scrap]) field.addEventListener("focus", () => field.select());
  }

  /** `machine` is null while its state is not known. */
  show(machine) {
    this.#machine = machine;
    if (machine) {
      const subject = `${machine.job_id} ${machine.step} ${machine.state === "down"}`;
      if (subject !== (this.#subject ?? subject)) this.#rest();
      this.#subject = subject;
      this.#buttons.at(-1).dataset.action = machine.state === "down" ? "Up" : "Down";
      $("#explain").hidden = !machine.down_since;
      this.#showCount(machine);
    }
    const last = this.presses.last;
    if (!last && document.activeElement === $("#undo")) this.#buttons[0].focus({ preventScroll: true });
    $("#undo").hidden = !last;
    write($("#undo span"), last?.what ?? "");
    for (const button of this.#buttons) {
      const { action } = button.dataset;
      write($("b", button), action);
      write($("span", button), (ofTheMachine(action) ? machine?.machine : this.#named(machine, action)) ?? "");
    }
    // Not `disabled`, which would take the keyboard's focus away.
    for (const button of document.querySelectorAll(".tablet button")) {
      button.setAttribute("aria-disabled", !machine || this.#rests(button) || !this.#applies(button, machine));
    }
  }

  /** An oven's load starts and ends as one. */
  #named(machine, action) {
    const whole = machine?.with.length && (action === "Started" || action === "Done");
    return whole ? `load of ${machine.with.length + 1}` : machine?.job_id;
  }

  #applies({ dataset: { action } }, { state, job_id }) {
    return !action || (STATES[action].includes(state) && Boolean(job_id || ofTheMachine(action)));
  }

  #showCount({ job_id, step, state, quantity, made = 0, scrap = 0 }) {
    const form = this.#form;
    form.hidden = !(quantity > 1 && (state !== "waiting" || made));
    // A count that is being typed stays, unless it was meant for another job.
    const [was, sameJob] = [this.#counted, isSame(this.#counted, { job_id, step })];
    if (!sameJob || was.made !== made) form.good.value = made;
    if (!sameJob || was.scrap !== scrap) form.scrap.value = scrap;
    if (!sameJob && form.contains(document.activeElement)) document.activeElement.blur();
    this.#counted = { job_id, step, made, scrap };
    form.good.max = quantity ?? "";
    write($("#of"), quantity ? `of ${quantity.toLocaleString("en")}` : "");
  }

  #rests(element) {
    const until = Math.max(this.#restUntil, element.closest("#worklist") ? this.#listRestsUntil : 0);
    return this.presses.sending || performance.now() < until;
  }

  #rest() {
    this.#restUntil = performance.now() + SETTLE_MS;
  }

  #on(element, type, act) {
    element.addEventListener(type, async (event) => {
      event.preventDefault();
      if (this.#rests(element) && type === "click") return this.#rest(); // however long the tapping goes on
      if (!this.#machine || this.#busy) return;
      this.#busy = true;
      try {
        await act(this.#machine, event);
      } finally {
        this.#busy = false;
      }
    });
  }

  async #press(button, machine) {
    if (!this.#applies(button, machine)) return;
    const { action } = button.dataset;
    // The same press on the same state has the same id, on a retry or on a second tablet.
    const once = { event_id: `board-${action.toLowerCase()}-${machine.revision}` };
    if (action === "Started") return this.#start(machine, once);
    if (action === "Put aside") return this.#putAside(machine);
    if (action === "Up") return this.presses.send(`${machine.machine} up again`, [["up", once]]);
    if (action === "Down") {
      const press = await this.presses.send(`${machine.machine} down`, [["down", once]]);
      return press && this.#explain(machine, press);
    }
    if (!this.#form.hidden && !this.#form.reportValidity()) return;
    const [job, ...others] = await this.#inHand(machine);
    return action === "Done" ? this.#complete([job, ...others], once) : this.#scrap(job, !others.length, once);
  }

  #pressListed(button) {
    const row = button.closest("li");
    const job = this.worklist.listed[[...row.parentElement.children].indexOf(row)];
    if (button.dataset.act === "aside") return this.#putAside(job);
    return job.action === "scrap" ? this.#scrap(job, false) : this.#start(job);
  }

  /** The machine's job, with its counts as they are typed, and then the rest of its load. */
  async #inHand(machine) {
    if (machine.with.length) await this.worklist.read().catch(() => {}); // the last list will do then
    const { inHand } = this.worklist;
    const [made, scrap] = [this.#form.good.valueAsNumber, this.#form.scrap.valueAsNumber];
    const job = { ...inHand.find((it) => isSame(it, machine)), ...machine, made, scrap };
    job.unsaved = made !== (machine.made ?? 0);
    return [job, ...inHand.filter(({ job_id }) => machine.with.includes(job_id))];
  }

  #start(job, once) {
    return this.presses.send(`${job.job_id} started`, [["started", about(job, once)]]);
  }

  async #complete(load, once) {
    const [reports, words] = [[], []];
    for (const job of load.filter(({ made, scrap }) => made || scrap)) {
      const whole = { quantity: job.quantity, scrap: job.scrap };
      const answer = job.made < job.quantity ? await askAboutTheRest(job) : whole;
      if (!answer) return;
      reports.push(["completed", about(job, answer)]);
      words.push(`${job.job_id} ${outcome(job, answer)}`);
    }
    if (!reports.length) reports.push(["completed", about(load[0])]);
    Object.assign(reports[0][1], once);
    const what = load[1] ? [`the load of ${load.length} done`, ...words] : words;
    return this.presses.send(what.join("; ") || `${load[0].job_id} ${outcome(load[0], load[0])}`, reports);
  }

  /** Scrapping a lot as a whole ends the run, so in a load only pieces can be scrapped. */
  async #scrap(job, alone, once) {
    const plain = alone && job.quantity === 1 && !job.earlier_steps?.length;
    const answer = plain ? { scrapped: true } : await askAboutScrap(job, alone);
    if (answer?.scrapped) {
      return this.presses.send(`${job.job_id} scrapped, to run again`, [["completed", about(job, { ...answer, ...once })]]);
    }
    const counts = answer && { quantity: job.unsaved ? job.made : null, scrap: job.scrap + answer.more };
    return answer && this.presses.send(`${count(answer.more, "piece")} of ${job.job_id} scrapped`, [["progress", about(job, counts)]]);
  }

  async #putAside(job) {
    const answer = await askWhyAside(job);
    const reports = [["aside", about(job, answer)]];
    return answer && this.presses.send(`${job.job_id} put aside`, reports);
  }

  #count(machine) {
    const [good, scrap] = [this.#form.good.valueAsNumber, this.#form.scrap.valueAsNumber];
    const counts = { quantity: good === (machine.made ?? 0) ? null : good, scrap };
    const what = `${good} good${scrap ? ` and ${scrap} scrapped` : ""} of ${machine.job_id}`;
    return this.presses.send(what, [["progress", about(machine, counts)]]);
  }

  async #explain(machine, partOf) {
    const asked = this.pulse.now;
    const answer = await askAboutTheStop(machine, () => this.pulse.now);
    // Dated within the stop, this cannot begin another one if that has ended meanwhile.
    const at = machine.down_since ?? this.pulse.machines[0].down_since ?? asked + 0.5;
    const what = partOf ? partOf.what : "the stop's reason and end";
    return answer && this.presses.send(what, [["down", { at, ...answer }]], partOf);
  }
}

function outcome(job, { quantity: good, short }) {
  if (good >= job.quantity) return job.quantity > 1 ? `done, ${job.quantity} good` : "done";
  return short ? `closed with ${good} of ${job.quantity}` : `at ${good} good, ${job.quantity - good} still to make`;
}
