// The chance against the date. Every point is an inquiry of its own, with that date as firm.

import { shareChart } from "./chart.js";
import { $, count, dayAndTime, make, percent, write } from "./common.js";

const POINTS = 9;

/**
 * `ask(moment)` gives the offer for a date, or nothing once the question has been withdrawn.
 * `choose(moment)` is called when the planner picks one.
 */
export async function drawCurve(offer, ask, choose) {
  const { now, wanted, dates } = offer;
  const points = [offer];
  const first = [wanted, dates.at(-1)].filter((date) => date > now && date !== offer.due);
  for (;;) {
    const next = points.length < POINTS && (first.shift() ?? mostInDoubt(points, dates));
    draw(offer, points, choose, Boolean(next));
    const point = next && (await ask(next));
    if (!point) return;
    points.push({ ...point, due: next });
    points.sort((a, b) => a.due - b.due);
  }
}

/** The middle date of the gap where a straight line says least, if any gap has one left. */
function mostInDoubt(points, dates) {
  const gaps = points.map((end, place) => {
    const start = points[place - 1] ?? { due: 0, chance: 0 };
    const within = dates.filter((date) => start.due < date && date < end.due);
    const doubt = (Math.abs(end.chance - start.chance) + 0.02) * within.length;
    return { middle: within[within.length >> 1], doubt };
  });
  return gaps.reduce((most, gap) => (gap.doubt > most.doubt ? gap : most)).middle;
}

function draw({ now, zone, due, wanted, pin }, found, choose, unfinished) {
  const points = found.filter((point) => point.due > now);
  const date = (point) => dayAndTime(point.due, zone, now);
  const missed = wanted !== due && points.find((point) => point.due === wanted);
  const atRest = unfinished ? "Trying other dates…" : pin ? `on ${pin}` : "";
  write($("#reading"), atRest);
  write($("#anyway"), missed ? `Promised all the same, ${date(missed)} would have a chance of ${percent(missed.chance)}.` : "");
  shareChart($("#curve"), {
    label: "The chance against the date. Its points are listed below.",
    zone,
    times: [now, ...points.map((point) => point.due)],
    lines: [{ values: [null, ...points.map((point) => point.chance)], colour: "blue", dots: true }],
    marks: [missed ? { at: wanted, text: "Wanted", colour: "bad" } : { at: due, text: "Offer", colour: "link" }],
    height: 260,
    onPoint: (place) => {
      const point = place && points[place - 1];
      write($("#reading"), point ? `${date(point)}: ${percent(point.chance)}` : atRest);
    },
  });
  const buttons = points.map((point) => {
    const [item, button] = [make("li"), make("button", "", date(point))];
    button.append(" ", make("b", "", percent(point.chance)));
    if (point.delays) button.append(" ", make("small", "late", `delays ${count(point.delays, "order")}`));
    button.addEventListener("click", () => choose(point.due));
    item.append(button);
    return item;
  });
  $("#points").replaceChildren(...(unfinished ? [] : buttons));
}
