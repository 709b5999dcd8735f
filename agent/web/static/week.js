// The week: which days and jobs are shown, as a timeline or as lists. Its address keeps the choice.

import { $, count, dayAndTime, forecastAge, format, request, sentence, write } from "./common.js";
import { Chart } from "./week-chart.js";
import { Pins } from "./week-pins.js";
import { details, listOf, loadOf } from "./week-words.js";

const [SOON_MS, USUAL_MS, TYPING_MS] = [3000, 15_000, 150];

const kept = new URLSearchParams(location.hash.slice(1));
const asked = {
  days: [1, 7, 28].find((days) => `${days}` === kept.get("days")) ?? 7,
  ahead: Math.max(Number.parseInt(kept.get("ahead")) || 0, 0),
  view: kept.get("view") === "lists" ? "lists" : "timeline",
  find: kept.get("find") ?? "",
};
const chart = new Chart(choose);
const pins = $("#trial") && new Pins(chart, refresh); // only a planner has that dialog
let week = null;
let rows = [];
let chosen = null;
let asking = 0;
let printing = false;
let width = innerWidth;
let timer, typing;

async function refresh() {
  clearTimeout(timer);
  if (document.hidden) return;
  const turn = ++asking;
  const query = new URLSearchParams({ days: asked.days, ahead: asked.ahead });
  const answer = await request(`/live/week?${query}`, { patienceMs: 15_000 }).catch(() => null);
  if (turn !== asking) return;
  timer = setTimeout(refresh, !answer || !answer.fresh ? SOON_MS : USUAL_MS);
  $("#stale").hidden = Boolean(answer);
  const since = week ? ` This is how things stood on ${dayAndTime(week.now, week.zone)}.` : "";
  if (!answer) return write($("#stale"), `The agent does not answer.${since}`);
  if (pins?.isDragging) return;
  week = answer;
  if (pins) pins.week = week;
  const taken = new Set();
  for (const job of week.jobs) {
    // A bar keeps its id when it changes machines, unless another machine has a namesake.
    let id = `${job.order}\n${job.name}\n${job.step_no}`;
    if (taken.has(id)) id += `\n${job.machine}`;
    taken.add(id);
    Object.assign(job, { id, zone: week.zone, behind: job.start < week.now });
  }
  for (const person of week.people) {
    person.held = [];
    person.jobs = person.work.map(([place, start, end, setUp], n) => {
      const bar = week.jobs[place];
      const takesOver = start > Math.max(bar.start, week.now) && { state: "waiting", behind: false };
      const own = { id: `${person.name}\n${n}`, bar, start, end, set_up: setUp && Math.min(bar.set_up, end), turn: undefined };
      return { ...bar, ...own, ...takesOver };
    });
    person.jobs.sort((a, b) => a.start - b.start);
  }
  week.jobs.sort((a, b) => a.start - b.start);
  draw();
}

/** Each machine and person with their jobs of these days. A search leaves out those with nothing to show. */
function rowsOf({ machines, people, jobs, midnights }) {
  const wanted = folded(asked.find);
  const fits = (...texts) => texts.some((text) => text && folded(text).includes(wanted));
  const suppliers = { resource: { name: "At suppliers", outside: true, closed: [], stops: [], dated: [], held: [] }, jobs: [] };
  const own = new Map(machines.map((resource) => [resource.name, { resource, jobs: [] }]));
  for (const job of jobs) {
    if (job.start < midnights.at(-1) && job.end >= midnights[0]) (job.outside ? suppliers : own.get(job.machine))?.jobs.push(job);
  }
  const staff = people.map((resource) => ({ resource, jobs: resource.jobs }));
  const all = [...own.values(), ...staff, ...(suppliers.jobs.length ? [suppliers] : [])];
  for (const { resource, jobs } of all) {
    for (const job of jobs) job.matches = fits(resource.name, job.name, job.order, job.product, job.customer);
  }
  return all.filter((row) => fits(row.resource.name) || row.jobs.some((job) => job.matches));
}

/** As the search of Orders takes it: so5003 for SO-5003, and muller for Müller. */
function folded(text) {
  return text.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "") || text.trim();
}

function dates() {
  const [first, last] = [week.midnights[0], week.midnights.at(-2)].map((at) => format(at, week.zone, "day").replace(",", ""));
  return first === last ? first : `${first} – ${last}`;
}

function summary() {
  const open = rows.flatMap((row) => row.jobs).filter((job) => job.matches && job.state !== "completed");
  const jobs = (trouble) => new Set(open.filter((job) => !trouble || job.trouble === trouble).map((job) => (job.steps > 1 ? job.name : (job.bar ?? job).id))).size;
  const total = (name) => rows.reduce((sum, { resource }) => sum + ((resource.cell && resource[name]) || 0), 0);
  const load = { open_s: total("open_s"), booked_s: total("booked_s") };
  return sentence(
    open.length ? count(jobs(), "job") : "No jobs in these days",
    open.length && load.open_s && `${loadOf(load)} of the open hours booked`,
    jobs("overdue") && `${jobs("overdue")} late`,
    jobs("risky") && `${jobs("risky")} at risk`,
    total("down") && `${count(total("down"), "machine")} down`,
    asked.find.trim() && `filtered by “${asked.find.trim()}”`,
  );
}

function draw() {
  history.replaceState(null, "", `#${new URLSearchParams(asked)}`);
  for (const button of document.querySelectorAll("[data-days], [data-view]")) {
    const { days, view } = button.dataset;
    button.setAttribute("aria-pressed", view === asked.view || Number(days) === asked.days);
  }
  $("#earlier").setAttribute("aria-disabled", !asked.ahead);
  if (!week || printing) return;
  rows = rowsOf(week);
  write($("#dates"), dates());
  write($("#summary"), summary());
  write($("#forecast-age"), forecastAge(week, week.now));
  write($("#nothing"), `Nothing in these days matches “${asked.find}”.`);
  $("#nothing").hidden = rows.length > 0;
  $("#hint").hidden = !week.jobs.length;
  $("#timeline").hidden = asked.view !== "timeline" || !rows.length;
  $("#lists").hidden = asked.view !== "lists";
  if (asked.view === "timeline") chart.draw(week, rows);
  else if (!$("#lists").contains(document.activeElement)) drawLists();
  choose(asked.view === "timeline" && week.jobs.find((job) => job.id === chosen?.id));
}

function drawLists() {
  $("#lists").replaceChildren(...rows.map((row) => listOf(row, { ...week, dates: dates(), find: asked.find.trim() })));
}

function choose(job) {
  chosen = job || null;
  const steps = job?.steps > 1 ? week.jobs.filter((step) => step.steps > 1 && step.name === job.name) : [job];
  steps.sort((a, b) => a.step_no - b.step_no);
  $("#chosen").hidden = !job;
  if (job && !$("#chosen").contains(document.activeElement)) {
    $("#chosen").replaceChildren(...details(job, steps), ...(pins?.buttons(job) ?? []));
  }
  const awaited = job ? steps.flatMap((step) => step.awaits ?? []).map(({ name }) => name) : [];
  chart.mark(chosen, steps, week?.jobs.filter((it) => awaited.includes(it.name) && it.step_no === it.steps));
}

function ask(change) {
  Object.assign(asked, change);
  draw();
  if ("days" in change || "ahead" in change) refresh();
}

function close() {
  if ($("#chosen").contains(document.activeElement)) chart.focus();
  choose(null);
}

$("#tools").addEventListener("click", ({ target: { id, dataset } }) => {
  const ahead = { earlier: Math.max(asked.ahead - asked.days, 0), today: 0, later: asked.ahead + asked.days }[id];
  if (ahead !== undefined) ask({ ahead });
  if (dataset.days) ask({ days: Number(dataset.days) });
  if (dataset.view) ask({ view: dataset.view });
  if (id === "print") print();
});
asked.find = $("#find").value ||= asked.find; // it may have been typed into already
$("#find").addEventListener("input", ({ target }) => {
  clearTimeout(typing);
  typing = setTimeout(ask, TYPING_MS, { find: target.value });
});
$("#chosen").addEventListener("click", ({ target }) => target.id === "close" && close());
addEventListener("keydown", ({ key }) => key === "Escape" && !$("dialog[open]") && close());
addEventListener("resize", () => {
  if (width !== innerWidth && asked.view === "timeline") draw(); // a phone's height changes as it scrolls
  width = innerWidth;
});
addEventListener("beforeprint", () => {
  printing = true;
  if (week) drawLists();
  $("#lists").hidden = false;
});
addEventListener("afterprint", () => {
  printing = false;
  draw();
});
document.addEventListener("visibilitychange", refresh);
ask({ ahead: asked.ahead });
