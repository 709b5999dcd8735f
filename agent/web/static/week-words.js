// The week's jobs in words: the chosen job, and each machine's and person's list.

import { count, dayAndTime, holding, make, orderLink, percent, sentence } from "./common.js";
import { workOf } from "./signal.js";

const hours = (seconds) => (seconds < 5400 ? `${Math.ceil(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`);

export const placeOf = (job) => (job.outside ? "a supplier" : job.machine);

function start(job) {
  if (job.state !== "waiting") return job.state === "running" ? "running" : "now";
  return job.behind ? "as soon as free" : dayAndTime(job.start, job.zone);
}

function standing(job) {
  if (job.trouble === "overdue") return "late";
  return sentence(job.chance !== undefined && percent(job.chance), job.trouble && "at risk");
}

const waitsFor = (job) => job.awaits && `waits for ${job.awaits.map((part) => part.name).join(", ")}`;

/** All that its bar shows, for those who cannot see it. */
export function describe(job) {
  const times = `${dayAndTime(job.start, job.zone)} to ${dayAndTime(job.end, job.zone)}`;
  const state = { running: "running", completed: "done" }[job.state];
  const where = job.bar && `at ${job.machine}`;
  return sentence(job.name, workOf(job), where, job.set_up && "with set-up", times, state, waitsFor(job), standing(job));
}

export function describeHours({ from, until, open, reason }, zone) {
  return `${open ? "Overtime" : "No work"} from ${dayAndTime(from, zone)} until ${dayAndTime(until, zone)}${reason ? ` (${reason})` : ""}`;
}

export function loadOf({ open_s: open, booked_s: booked }) {
  return open ? `${Math.round((100 * booked) / open)}%` : "closed";
}

/** `steps` are those of its route that are known, in order. */
export function details(job, steps) {
  const at = (time) => dayAndTime(time, job.zone);
  const [waiting, done] = [job.state === "waiting", job.state === "completed"];
  const facts = [
    waiting ? [job.outside ? "Likely sent" : "Likely start", start(job)] : [job.state === "released" ? "Signalled" : "Started", at(job.start)],
    job.ready_at && ["Not before", at(job.ready_at)],
    job.set_up && ["Set-up", hours(job.setup_s)],
    job.person && ["Person", job.person],
    done ? ["Done", at(job.end)] : job.done && [job.steps > 1 ? "All steps likely done" : "Likely done", at(job.done)],
    ["Promised", at(job.due)],
    standing(job) && ["Chance on time", standing(job), job.trouble && "late"],
  ].filter(Boolean);
  const about = sentence(workOf(job), `at ${placeOf(job)}`, job.customer, job.rush && "rush", job.pinned && "pinned");
  const route = steps.map((step) => {
    const item = holding("li", "", make("b", "", step.step), ` at ${placeOf(step)}, ${at(step.start)}`);
    item.value = step.step_no;
    if (step === job) item.setAttribute("aria-current", "step");
    return item;
  });
  const parts = steps
    .flatMap((step) => step.awaits ?? [])
    .flatMap((part) => ["; ", orderLink(part.order, part.name), part.done ? `, likely done ${at(part.done)}` : ", which has no forecast"]);
  const links = holding("p", "links", orderLink(job.order, "Open the order"), Object.assign(make("button", "", "Close"), { id: "close" }));
  return [
    holding("div", "heading", make("h2", "", job.name), make("p", "quiet", about), links),
    holding("dl", "facts", ...facts.map(([name, text, look]) => holding("div", "", make("dt", "", name), make("dd", look || "", text)))),
    parts.length && holding("p", "", "It waits for ", ...parts.slice(1), "."),
    job.steps > 1 && holding("ol", "its-steps", ...route),
  ].filter(Boolean);
}

const COLUMNS = [
  ["No.", "turn", (job) => `${job.turn}`],
  ["Likely start", "when", start],
  ["Job", "id", (job) => orderLink(job.order, job.name)],
  ["Part", "id part", (job) => sentence(workOf(job), job.bar ? `at ${job.machine}` : job.person, job.rush && "rush", waitsFor(job))],
  ["Set-up", "wide short", (job) => (job.set_up ? hours(job.setup_s) : "")],
  ["Customer", "id widest", (job) => job.customer ?? ""],
  ["Job likely done", "widest when", (job) => (job.done ? dayAndTime(job.done, job.zone) : "")],
  ["Promised", "when", (job) => dayAndTime(job.due, job.zone)],
  ["Chance", "figure wide odds", standing],
];

/** A row's jobs as a table, to read or to hang up. A job keeps its number when others are left out. */
export function listOf({ resource, jobs }, { dates, find, now, zone }) {
  const all = jobs.filter((job) => job.state !== "completed").map((job, n) => ({ ...job, turn: job.turn ?? n + 1 }));
  const open = all.filter((job) => job.matches).sort((a, b) => a.turn - b.turn);
  const about = sentence(
    open.length < all.length ? `${open.length} of ${count(all.length, "job")}, filtered by “${find}”` : count(all.length, "job"),
    resource.open_s && `${loadOf(resource)} booked`,
    resource.later && `${resource.later.toLocaleString("en")} more later`,
    resource.down && `down${resource.reason ? `: ${resource.reason}` : ""}`,
  );
  const stamp = make("p", "quiet on-paper", `${dates} · as of ${dayAndTime(now, zone)} · times in ${zone.replaceAll("_", " ")}`);
  const head = holding("tr", "", ...COLUMNS.map(([name, look]) => make("th", look, resource.outside ? name.replace("start", "sent") : name)));
  const rows = open.map((job) =>
    holding("tr", job.trouble ?? "", ...COLUMNS.map(([, look, cell]) => holding("td", look, cell(job)))),
  );
  const held = resource.held.flatMap((job) => [", ", orderLink(job.order, job.name)]).slice(1);
  return holding(
    "section",
    open.length ? "panel" : "panel unbooked",
    holding("div", "heading", make("h2", "", resource.name), make("p", "quiet", about), stamp),
    ...resource.dated.map((it) => make("p", "", `${describeHours(it, zone)}.`)),
    open.length && holding("table", "", holding("thead", "", head), holding("tbody", "", ...rows)),
    held.length && holding("p", "", "On hold: ", ...held),
  );
}
