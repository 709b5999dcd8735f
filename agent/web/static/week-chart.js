// The timeline of all machines and people. Its bars are real buttons, which no canvas could give a keyboard.

import { $, format, make, sentence } from "./common.js";
import { describe, describeHours, loadOf } from "./week-words.js";

const CLOSED_WIDTH = 0.12; // of an hour in which every machine is closed, beside one of work
const FULL = 0.9;
const LETTER_PX = 7.3;
const HOUR = 3600;
const SVG = "http://www.w3.org/2000/svg";

/** From a moment to a percentage of the width. */
function scaleOf({ midnights, machines }) {
  const [since, until] = [midnights[0], midnights.at(-1)];
  const calendars = [...new Map(machines.map(({ closed }) => [`${closed}`, closed])).values()];
  const edges = [...new Set([since, until, ...calendars.flat(2)])].sort((a, b) => a - b);
  const reached = [0];
  for (const [n, from] of edges.slice(0, -1).entries()) {
    const shut = calendars.every((own) => own.some(([a, b]) => a <= from && from < b));
    reached.push(reached[n] + (edges[n + 1] - from) * (shut ? CLOSED_WIDTH : 1));
  }
  return (moment) => {
    if (moment <= since || moment >= until) return moment <= since ? 0 : 100;
    const n = edges.findIndex((edge) => edge > moment) - 1;
    const part = (moment - edges[n]) / (edges[n + 1] - edges[n]);
    return (100 * (reached[n] + part * (reached[n + 1] - reached[n]))) / reached.at(-1);
  };
}

/** Suppliers, ovens and people have several jobs at once, which need lanes of their own. */
function lanesOf({ resource, jobs }) {
  if (!jobs.length || !(resource.outside || resource.oven || resource.work)) return [jobs];
  const lanes = [];
  for (const job of jobs) {
    const free = lanes.find((lane) => lane.at(-1).end <= job.start);
    if (free) free.push(job);
    else lanes.push([job]);
  }
  return lanes;
}

export class Chart {
  #rows = $("#rows");
  #bars = new Map(); // by job id
  #jobs = new WeakMap(); // by bar
  #machines = new Map(); // by its element, each machine's row
  #lanes = [];
  #scale;
  #width; // of a track, in pixels
  #current = null; // the one bar that Tab stops at

  /** `choose` is called with a job. */
  constructor(choose) {
    for (const type of ["focusin", "click"]) {
      this.#rows.addEventListener(type, ({ target }) => {
        const job = this.jobAt(target);
        if (job) choose(job.bar ?? job);
      });
    }
    this.#rows.addEventListener("keydown", (event) => this.#move(event));
  }

  draw(week, rows) {
    const focused = this.#jobs.get(document.activeElement);
    this.#scale = scaleOf(week);
    this.#bars.clear();
    this.#machines.clear();
    this.#lanes = [];
    this.#rows.classList.toggle("long", week.midnights.length > 8);
    const head = make("div", "row head");
    head.append(make("div", "name"), make("div", "track"));
    head.firstChild.append(make("span", "", "Machine"), make("span", "", "Booked"));
    const { scrollTop, scrollLeft } = $("#chart");
    this.#rows.replaceChildren(head);
    this.#width = head.lastChild.clientWidth;
    const ticks = this.#axis(head.lastChild, week);
    const shading = (stretches, colour) =>
      `linear-gradient(90deg, ${stretches.map(([a, b]) => `transparent 0 ${a}, var(${colour}) 0 ${b}, `).join("")}transparent 0 100%)`;
    const place = (moment) => `${this.#scale(moment)}%`;
    this.#rows.style.setProperty("--days", shading(ticks.map((at) => [place(at), `calc(${place(at)} + 1px)`]), "--line"));
    this.#rows.style.setProperty("--now", week.now < week.midnights[0] ? "-1rem" : place(week.now));
    for (const row of rows) {
      const element = this.#row(row, week.zone);
      element.style.setProperty("--closed", shading(row.resource.closed.map((stretch) => stretch.map(place)), "--shut"));
      element.classList.toggle("parted", row.resource.outside || row === rows.find((it) => it.resource.work));
      this.#rows.append(element);
    }
    $("#chart").tabIndex = this.#lanes.length ? -1 : 0; // with no bar, keys still have to scroll it
    $("#chart").scrollTo(scrollLeft, scrollTop); // it was empty while its width was read
    this.#stopAt(this.#bars.get(focused?.id) ?? this.#lanes[0]?.[0]);
    if (focused) this.#current?.focus({ preventScroll: true });
  }

  /** Marks the job, its promised date, its route, and the parts that it waits for. */
  mark(job, steps, parts) {
    for (const old of this.#rows.querySelectorAll(".promise, svg")) old.remove();
    for (const old of this.#rows.querySelectorAll(".marked")) old.classList.remove("marked");
    const drawn = (jobs) => (job ? jobs.map((step) => this.#bars.get(step.id)).filter(Boolean) : []);
    const [bars, feeding] = [drawn(steps), drawn(parts)];
    this.#rows.classList.toggle("following", bars.length > 0 && bars.length + feeding.length > 1);
    if (!bars.length) return;
    const attended = [...this.#bars.values()].filter((bar) => steps.includes(this.#jobs.get(bar).bar));
    this.#stopAt(attended.find((bar) => bar === document.activeElement) ?? this.#bars.get(job.id) ?? this.#current);
    for (const bar of [...bars, ...feeding, ...attended]) bar.classList.add("marked");
    const due = this.#scale(job.due);
    if (due > 0 && due < 100) bars.at(-1).parentElement.append(this.#place(make("i", "promise"), job.due));
    const frame = this.#rows.getBoundingClientRect();
    const pairs = [...bars.slice(1).map((bar, n) => [bars[n], bar]), ...feeding.map((bar) => [bar, bars[0]])];
    const lines = pairs.map((pair) => {
      const [from, to] = pair.map((bar) => bar.getBoundingClientRect());
      const [x, y] = [from.right - frame.left, from.top + from.height / 2 - frame.top];
      const [u, v] = [to.left - frame.left, to.top + to.height / 2 - frame.top];
      return `M${x} ${y}C${x + 24} ${y} ${u - 24} ${v} ${u} ${v}`;
    });
    const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
    path.setAttribute("d", lines.join(""));
    svg.append(path);
    this.#rows.append(svg);
  }

  focus() {
    this.#current?.focus();
  }

  /** The job whose bar this element is part of. One in a person's row has the machine's as its `bar`. */
  jobAt(element) {
    return this.#jobs.get(element.closest("button"));
  }

  /** The machine at a point of the screen, its first job that has not begun, and whether the point is before that. */
  placeAt(x, y) {
    const row = this.#machines.get(document.elementFromPoint(x, y)?.closest(".row"));
    if (!row) return null;
    const unbegun = row.jobs.filter((job) => ["waiting", "released"].includes(job.state));
    const first = unbegun.sort((a, b) => a.turn - b.turn)[0];
    const box = first && this.#bars.get(first.id).getBoundingClientRect();
    return { machine: row.resource.name, first, isBeforeFirst: box && x < box.left + box.width / 2 };
  }

  /** Fades every row but those of these machines. With null, it fades none. */
  offer(names) {
    for (const element of this.#rows.querySelectorAll(".row:not(.head)")) {
      element.classList.toggle("unable", Boolean(names) && !names.includes(this.#machines.get(element)?.resource.name));
    }
  }

  /** Labels the days, or one day's hours, as fully as there is room for. Returns where they begin. */
  #axis(track, { midnights, zone }) {
    const [since, until] = midnights;
    const hours = Array.from({ length: Math.round((until - since) / HOUR) + 1 }, (_, n) => since + n * HOUR);
    const edges = midnights.length > 2 ? midnights : hours;
    edges.slice(0, -1).forEach((at, n) => {
      const room = ((this.#scale(edges[n + 1]) - this.#scale(at)) * this.#width) / 100;
      const [day, time] = [format(at, zone, "day").replace(",", "").split(" "), format(at, zone, "minute")];
      const labels = edges === hours ? [time, time.slice(0, 2)] : [day.join(" "), `${day[0]} ${day[1]}`, midnights.length > 8 ? day[1] : day[0]];
      const label = labels.find((text) => text.length * (LETTER_PX + 1) + 5 < room) ?? "";
      track.append(this.#place(make("span", "", label), at, edges[n + 1]));
    });
    return edges.slice(0, -1);
  }

  #row(row, zone) {
    const { resource } = row;
    const [element, name, lanes] = [make("div", "row"), make("div", "name"), make("div", "lanes")];
    element.setAttribute("role", "group");
    element.setAttribute("aria-label", resource.name);
    const title = make(resource.outside ? "b" : "a", "", resource.name);
    name.append(title);
    if (!resource.outside) {
      const href = resource.work ? `/person?${new URLSearchParams({ name: resource.name })}` : `/machines/${encodeURIComponent(resource.name)}`;
      // Fifty more stops would bury the bars; the Plant page has these links for the keyboard.
      Object.assign(title, { href, tabIndex: -1, title: resource.name });
      const share = resource.booked_s / (resource.open_s || 1);
      const load = make("span", share >= FULL ? "load full" : "load", loadOf(resource));
      load.style.setProperty("--load", `${100 * share}%`);
      const notes = sentence(resource.down && "down", resource.held.length && `${resource.held.length} on hold`);
      const note = make("small", resource.down ? "late" : "", notes || (resource.later ? `+${resource.later} later` : ""));
      name.append(load, note, ...resource.dated.map((it) => make("span", "unseen", describeHours(it, zone))));
    }
    if (resource.cell) this.#machines.set(element, row);
    for (const jobs of lanesOf(row)) {
      const track = make("div", "track");
      for (const [from, to] of resource.stops) track.append(this.#place(make("i", "stopped"), from, to));
      for (const it of resource.dated) {
        const mark = this.#place(make("i", it.open ? "overtime" : "away"), it.from, it.until);
        track.append(Object.assign(mark, { title: describeHours(it, zone) }));
      }
      const bars = jobs.map((job) => this.#bar(job));
      track.append(...bars);
      lanes.append(track);
      const found = bars.filter((bar) => this.#jobs.get(bar).matches);
      if (found.length) this.#lanes.push(found);
    }
    element.append(name, lanes);
    return element;
  }

  #bar(job) {
    const looks = ["bar", job.state, job.trouble, job.steps > 1 && "routed", job.awaits && "assembly", !job.matches && "faded"];
    const bar = this.#place(make("button", looks.filter(Boolean).join(" ")), job.start, job.end);
    const [from, to] = [job.start, job.end].map(this.#scale);
    if (job.set_up) bar.style.setProperty("--setup", `${(100 * (this.#scale(job.set_up) - from)) / (to - from || 1)}%`);
    bar.tabIndex = -1;
    bar.title = describe(job);
    bar.setAttribute("aria-label", bar.title);
    // The fullest words that fit: half an id says nothing.
    const room = ((to - from) * this.#width) / 100;
    const fitting = (...texts) => texts.find((text) => text.length * LETTER_PX + 4 < room) ?? "";
    const sign = { risky: "!", overdue: "!!" }[job.trouble] ?? "";
    const names = [job.name, job.order, job.order.replace(/^\D+/, "")].filter(Boolean);
    const name = fitting(...names.map((text) => `${sign} ${text}`.trim()));
    const what = name && fitting(...(job.step ? [`${job.product}: ${job.step}`, job.step] : [`${job.quantity} × ${job.product}`, job.product]));
    bar.append(make("span", "", name || sign), make("span", "", what));
    this.#bars.set(job.id, bar);
    this.#jobs.set(bar, job);
    return bar;
  }

  #place(element, from, to) {
    element.style.left = `${this.#scale(from)}%`;
    if (to !== undefined) element.style.width = `${this.#scale(to) - this.#scale(from)}%`;
    return element;
  }

  #stopAt(bar) {
    if (this.#current) this.#current.tabIndex = -1;
    this.#current = bar;
    if (bar) bar.tabIndex = 0;
  }

  #move(event) {
    const { target: bar, key, altKey } = event;
    const row = this.#lanes.findIndex((lane) => lane.includes(bar));
    if (row < 0 || altKey) return;
    if (key === "Enter") {
      event.preventDefault();
      bar.click();
      return ($("#chosen .pins button") ?? $("#chosen a"))?.focus();
    }
    const lane = this.#lanes[row];
    const middle = (other) => (this.#jobs.get(other).start + this.#jobs.get(other).end) / 2;
    const away = (other) => Math.abs(middle(other) - middle(bar));
    const nearest = (step) =>
      this.#lanes[Math.min(Math.max(row + step, 0), this.#lanes.length - 1)].reduce((a, b) => (away(b) < away(a) ? b : a));
    const moves = {
      ArrowLeft: () => lane[lane.indexOf(bar) - 1],
      ArrowRight: () => lane[lane.indexOf(bar) + 1],
      ArrowUp: () => nearest(-1),
      ArrowDown: () => nearest(1),
      PageUp: () => nearest(-10),
      PageDown: () => nearest(10),
      Home: () => lane[0],
      End: () => lane.at(-1),
    };
    if (!moves[key]) return;
    event.preventDefault();
    moves[key]()?.focus();
  }
}
