// The queue as a table, with a bar in time beside each job.

import { $, count, format, make, percent, request, sentence, span, when, write } from "./common.js";
import { workOf } from "./signal.js";

const REFRESH_MS = 5000;
const DAY = 86400;
const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const LABEL_PX = 85;

const inLine = (machine) => machine.jobs_queued - machine.jobs_held;

export class Timeline {
  #skip = 0;
  #data = null;
  #machine = null;
  #fetched = { key: null, at: 0 };
  #busy = false;

  constructor(path) {
    this.path = path;
    addEventListener("resize", () => (this.#fetched.at = 0)); // for an axis that fits
    $("#pager").addEventListener("click", ({ target }) => {
      const { page } = this.#data;
      const last = Math.max(Math.ceil(inLine(this.#machine) / page) - 1, 0) * page;
      const turns = { first: 0, earlier: this.#skip - page, later: this.#skip + page, last };
      this.#skip = Math.max(Math.min(turns[target.dataset.turn] ?? this.#skip, last), 0);
    });
  }

  /** `machine` is null while its state is not known. */
  async show(machine, now) {
    $("#queue").classList.toggle("stale", !machine);
    if (!machine) return;
    this.#machine = machine;
    if (this.#data) $("#timeline").style.setProperty("--now", this.#share(now));

    const query = new URLSearchParams({ revision: machine.revision, skip: this.#skip });
    const fresh = `${query}` === this.#fetched.key && performance.now() < this.#fetched.at;
    if (fresh || this.#busy) return;
    this.#busy = true;
    const asked = this.#skip;
    try {
      this.#data = await request(`${this.path}?${query}`, { patienceMs: 30_000 });
      if (this.#skip === asked) this.#skip = this.#data.skip;
      this.#draw(machine, now);
    } catch {
      write($("#range"), "The timeline could not be brought up to date.");
    }
    this.#fetched = { key: `${query}`, at: performance.now() + REFRESH_MS };
    this.#busy = false;
  }

  #draw(machine, now) {
    const { bars, skip, page } = this.#data;
    const { jobs_held: held, jobs_at_risk: risky, timezone: zone } = machine;
    const queued = inLine(machine);
    const part = queued > page ? `${skip + 1}–${Math.min(skip + page, queued)} of ` : "";
    const range = sentence(part + count(queued, "job"), risky && `${risky} at risk`);
    const onHold = held && `on hold: ${this.#data.held.join(", ")}${held > page ? ", …" : ""}`;
    write($("#range"), sentence(queued && range, onHold) || "No jobs are queued.");
    $("#timeline").hidden = !bars.length;
    $("#pager").hidden = queued <= page;

    // Rows are used again, so that a link keeps the keyboard's focus.
    const body = $("#timeline tbody");
    while (body.rows.length > bars.length) body.deleteRow(-1);
    while (body.rows.length < bars.length) body.append($("#bar").content.cloneNode(true));
    const ticks = this.#ticks(zone);
    $(".axis").replaceChildren(...ticks.map(([at, text]) => this.#mark("tick", at, at, text)));
    bars.forEach((bar, place) => {
      const row = body.rows[place];
      const done = bar.state === "completed";
      row.className = done ? "done" : bar.at_risk ? "at-risk" : "";
      write($("a", row), bar.job_id);
      $("a", row).href = `/job?${new URLSearchParams({ machine: machine.machine, job: bar.job_id })}`;
      write($(".what", row), sentence(workOf(bar), bar.awaited && "not here yet"));
      write($(".start", row), bar.start ? when(bar.start, zone, now) : "–");
      write($(".date", row), when(bar.due, zone, now));
      write($(".chance", row), forecast(bar));
      $(".track", row).replaceChildren(...this.#marks(bar, ticks, now));
    });
  }

  #marks(bar, ticks, now) {
    const begun = bar.state !== "waiting";
    const done = bar.state === "completed";
    return [
      ...this.#data.closed.map(([from, to]) => this.#mark("closed", from, to)),
      ...this.#data.stops.map(([from, to]) => this.#mark("stop", from, to)),
      ...ticks.map(([at]) => this.#mark("line", at)),
      !done && this.#mark("planned", bar.start, bar.end ?? bar.due),
      begun && this.#mark("actual", bar.start ?? bar.end, done ? bar.end : now),
      bar.early && this.#mark("likely", bar.early, bar.late),
      this.#mark("due", bar.due),
      make("i", "now"),
    ].filter(Boolean);
  }

  #mark(kind, from, to = from, text = "") {
    const mark = make("i", kind, text);
    const [left, right] = [from, to].map((at) => Math.min(Math.max(this.#share(at), 0), 1) * 100);
    mark.style.left = `${left}%`;
    if (to !== from) mark.style.width = `${right - left}%`;
    return mark;
  }

  #share(moment) {
    return (moment - this.#data.since) / (this.#data.until - this.#data.since);
  }

  /** Round times in the machine's zone, as many as there is room for. */
  #ticks(zone) {
    const { since, until } = this.#data;
    const least = ((until - since) * LABEL_PX) / Math.max($(".axis").clientWidth, 2 * LABEL_PX);
    const step = STEPS.find((size) => size >= least) ?? Math.ceil(least / DAY) * DAY;
    const pastMidnight = (at) =>
      format(at, zone, "second").split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
    const ticks = [];
    for (let at = Math.floor(since) - pastMidnight(since) % step; at < until; at += step) {
      if (at < since + least / 2 || at > until - least / 2) continue; // its label would be cut
      // Noon's date is right even when the clocks have changed since the first tick.
      if (step >= DAY || !pastMidnight(at)) ticks.push([at, format(at + DAY / 2, zone, "day")]);
      else ticks.push([at, format(at, zone, step < 60 ? "second" : "minute")]);
    }
    return ticks;
  }
}

function forecast({ state, lateness_s: lateness, on_time: chance, at_risk: atRisk }) {
  if (state === "completed" && lateness === null) return "done";
  if (lateness !== null) return `${span(Math.abs(lateness))} ${lateness > 0 ? "late" : "early"}`;
  return sentence(chance !== null && percent(chance), atRisk && "at risk");
}
