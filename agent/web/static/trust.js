// Promised against achieved, period by period.

import { shareChart } from "./chart.js";
import { $ } from "./common.js";

const { zone, times, verdicts } = JSON.parse($("#chart").dataset.chart);
const all = (name) => verdicts.map((verdict) => verdict[name]);
const least = Math.min(...["low", "achieved", "first"].flatMap(all), 0.8);

shareChart($("#chart"), {
  label: "The share of jobs on time in each period, against the share promised. Its figures follow.",
  zone,
  times,
  height: 240,
  lowest: Math.max(Math.floor(least * 10 - 0.2) / 10, 0),
  band: { low: all("low"), high: all("high"), colour: "luck" },
  lines: [
    { values: all("promised"), colour: "quiet", dashed: true },
    ...(all("requoted").some(Boolean) ? [{ values: all("first"), colour: "first", dots: true }] : []),
    { values: all("achieved"), colour: "blue", dots: true },
  ],
});
