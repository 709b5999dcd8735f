// The next few jobs of a machine, as the agent lists them.

import { $, dayAndTime, forecastAge, request, sentence, write } from "./common.js";
import { workOf } from "./signal.js";

const [SOON_MS, USUAL_MS] = [1500, 5000];
const LABELS = { start: "Start", join: "Add to load", scrap: "Scrap" };

export class Worklist {
  /** The jobs that the machine has in hand, and those that the list shows. */
  inHand = [];
  listed = [];
  /** Called when another job comes to lie under a finger. */
  moved = () => {};
  #fetched = { revision: null, until: 0 };
  #busy = false;

  constructor(path) {
    this.path = path;
  }

  /** `machine` is null while its state is not known. */
  async show(machine, now) {
    $("#worklist").classList.toggle("stale", !machine);
    const current = machine?.revision === this.#fetched.revision && performance.now() < this.#fetched.until;
    if (!machine || current || this.#busy) return;
    this.#busy = true;
    const fetched = (this.#fetched = { revision: machine.revision, until: Infinity });
    let fresh = false;
    try {
      const answer = await this.read();
      fresh = answer.fresh;
      this.#draw(answer, machine.timezone, now);
    } catch {
      write($("#worklist > p"), "This list could not be brought up to date.");
    }
    fetched.until = performance.now() + (fresh ? USUAL_MS : SOON_MS);
    this.#busy = false;
  }

  async read() {
    const answer = await request(this.path, { patienceMs: 10_000 });
    this.inHand = answer.in_hand;
    return answer;
  }

  outdate() {
    this.#fetched = { revision: null, until: 0 };
  }

  #draw({ in_hand: inHand, jobs, ...forecast }, zone, now) {
    const listed = [...inHand.slice(1), ...jobs];
    const places = (rows) => JSON.stringify(rows.map(({ job_id, step, action }) => [job_id, step, action]));
    if (this.listed.length && places(listed) !== places(this.listed)) this.moved();
    this.listed = listed;

    // Rows are used again, so that a button keeps the keyboard's focus.
    const list = $("#worklist ol");
    while (list.children.length > listed.length) list.lastElementChild.remove();
    while (list.children.length < listed.length) list.append($("#listed").content.firstElementChild.cloneNode(true));
    const at = (moment) => dayAndTime(moment, zone, now);
    listed.forEach((job, place) => {
      const row = list.children[place];
      row.className = job.aside ? "aside" : "";
      write($("b", row), job.job_id);
      write($(".what", row), sentence(workOf(job), job.scrap && `${job.scrap} scrap`));
      write($(".when", row), standing(job, at));
      const [main, aside] = row.querySelectorAll("button");
      if (!main) return;
      [main.hidden, aside.hidden] = [!job.action, Boolean(job.aside)];
      write(main, LABELS[job.action] ?? "");
      for (const button of [main, aside]) button.setAttribute("aria-label", `${button.textContent} ${job.job_id}`);
    });
    write($("#worklist > p"), listed.length ? "" : "Nothing else is planned here.");
    write($("#age"), jobs.length ? forecastAge(forecast, now) : "");
  }
}

function standing({ action, aside, waits_for: waitsFor, ready_at: readyAt, due_at: dueAt }, at) {
  if (action === "scrap") return "in this load";
  if (aside) return `put aside: ${aside}`;
  if (waitsFor) return `waits for ${waitsFor}${readyAt ? ` until ${at(readyAt)}` : ""}`;
  return `ready · due ${at(dueAt)}`;
}
