// The week's jobs in words: the chosen job, and each machine's list.

import { count, dayAndTime, holding, make, orderLink, percent, sentence } from "./common.js";
import { workOf } from "./signal.js";

const hours = (seconds) => (seconds < 5400 ? `${Math.ceil(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`);

export const placeOf = (job) => (job.outside ? "a supplier" : job.machine);

/** A job whose time has passed starts as soon as it can. */
const startBy = (job) => (job.behind ? "as soon as free" : dayAndTime(job.start_by, job.zone));

function standing(job) {
  if (job.trouble === "overdue") return "late";
  return sentence(job.chance !== undefined && percent(job.chance), job.trouble && "at risk");
}

/** All that its bar shows, for those who cannot see it. */
export function describe(job) {
  const times = `${dayAndTime(job.start, job.zone)} to ${dayAndTime(job.end, job.zone)}`;
  const state = { running: "running", completed: "done" }[job.state];
  return sentence(job.name, workOf(job), job.set_up && "with set-up", times, state, standing(job));
}

export function loadOf({ open_s: open, booked_s: booked }) {
  return open ? `${Math.round((100 * booked) / open)}%` : "closed";
}

/** `steps` are those of its route that are known, in order. */
export function details(job, steps) {
  const at = (time) => dayAndTime(time, job.zone);
  const [waiting, done] = [job.state === "waiting", job.state === "completed"];
  const facts = [
    waiting ? [job.outside ? "Send by" : "Start by", startBy(job)] : [job.state === "released" ? "Signalled" : "Started", at(job.start)],
    job.set_up && ["Set-up", hours(job.setup_s)],
    [done ? "Done" : job.step_no < job.steps ? "Step likely done" : "Likely done", at(job.end)],
    ["Promised", at(job.due)],
    standing(job) && ["Chance on time", standing(job), job.trouble && "late"],
  ].filter(Boolean);
  const about = sentence(workOf(job), `at ${placeOf(job)}`, job.customer, job.rush && "rush");
  const route = steps.map((step) => {
    const item = holding("li", "", make("b", "", step.step), ` at ${placeOf(step)}, ${dayAndTime(step.start, step.zone)}`);
    item.value = step.step_no;
    if (step === job) item.setAttribute("aria-current", "step");
    return item;
  });
  const links = holding("p", "links", orderLink(job.order, "Open the order"), make("button", "", "Close"));
  return [
    holding("div", "heading", make("h2", "", job.name), make("p", "quiet", about), links),
    holding("dl", "facts", ...facts.map(([name, text, look]) => holding("div", "", make("dt", "", name), make("dd", look || "", text)))),
    ...(job.steps > 1 ? [holding("ol", "route", ...route)] : []),
  ];
}

const COLUMNS = [
  ["Start by", "when", (job) => (job.state === "waiting" ? startBy(job) : job.state === "running" ? "running" : "now")],
  ["Job", "id", (job) => orderLink(job.order, job.name)],
  ["Part", "id part", (job) => workOf(job) + (job.rush ? " · rush" : "")],
  ["Set-up", "wide short", (job) => (job.set_up ? hours(job.setup_s) : "")],
  ["Customer", "id widest", (job) => job.customer ?? ""],
  ["Likely done", "widest when", (job) => dayAndTime(job.end, job.zone)],
  ["Promised", "when", (job) => dayAndTime(job.due, job.zone)],
  ["Chance", "figure wide odds", standing],
];

/** A machine's jobs as a table, to read or to hang up beside it. */
export function listOf({ machine, jobs }, dates, now) {
  const open = jobs.filter((job) => job.state !== "completed" && job.matches);
  const about = sentence(
    count(open.length, "job"),
    machine.open_s && `${loadOf(machine)} booked`,
    machine.later && `${machine.later.toLocaleString("en")} more later`,
    machine.down && `down${machine.reason ? `: ${machine.reason}` : ""}`,
  );
  const stamp = make("p", "quiet on-paper", `${dates} · as of ${dayAndTime(now, machine.zone)}`);
  const head = holding("tr", "", ...COLUMNS.map(([name, look]) => make("th", look, machine.outside ? name.replace("Start", "Send") : name)));
  const rows = open.map((job) =>
    holding("tr", job.trouble ?? "", ...COLUMNS.map(([, look, cell]) => holding("td", look, cell(job)))),
  );
  const held = machine.held.flatMap((job) => [", ", orderLink(job.order, job.name)]).slice(1);
  return holding(
    "section",
    open.length ? "panel" : "panel unbooked",
    holding("div", "heading", make("h2", "", machine.name), make("p", "quiet", about), stamp),
    open.length && holding("table", "", holding("thead", "", head), holding("tbody", "", ...rows)),
    held.length && holding("p", "", "On hold: ", ...held),
  );
}
