// Charts of a share against time, drawn by uPlot in the board's colours and a machine's zone.

import { format, make, percent } from "./common.js";
import uPlot from "./vendor/uplot/uPlot.esm.js";

const DAY = 86400;
const STEPS = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const DAYS = [1, 2, 7, 14, 30, 60, 90, 180, 365].map((days) => days * DAY);
const FONT = `12px ${getComputedStyle(document.body).fontFamily}`;

// A canvas cannot follow the style sheet, so its colours are read at each drawing.
const colour = (name) => () => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/**
 * Draws into `holder`, in place of what was there. The page must link vendor/uplot/uPlot.min.css.
 *
 * `label` says in words what the chart shows, for those who cannot see it. `times` are epoch
 * seconds, in order. A line is {values, colour, dashed, dots, stepped}, with shares from 0 to 1 or
 * null, and the name of a colour in board.css. `band` is {low, high, colour}, and a mark is
 * {at, text, colour}. `onPoint` gets the index of the time under the pointer, or null.
 */
export function shareChart(holder, chart) {
  const { label, zone, times, lines, band, marks = [], height = 220, lowest = 0, onPoint } = chart;
  const edges = band ? [band.high, band.low] : [];
  const axis = { font: FONT, stroke: colour("quiet"), ticks: { show: false } };
  const grid = { stroke: colour("line"), width: 1 };
  const options = {
    width: holder.clientWidth,
    height,
    padding: [marks.length ? 24 : 10, 38, 0, 0],
    legend: { show: false },
    cursor: { show: Boolean(onPoint), y: false, drag: { x: false }, points: { show: false } },
    tzDate: (moment) => uPlot.tzDate(new Date(moment * 1000), zone),
    scales: { y: { range: [lowest, 1] } },
    axes: [
      { ...axis, grid, size: 30, space: 76, incrs: [...STEPS, ...DAYS], values: timeLabels(zone) },
      { ...axis, grid, size: 46, space: 32, values: (_, shares) => shares.map(percent) },
    ],
    series: [{}, ...edges.map(() => ({ width: 0, points: { show: false } })), ...lines.map(series)],
    bands: band ? [{ series: [1, 2], fill: colour(band.colour) }] : [],
    hooks: {
      draw: [(plot) => marks.forEach((mark) => drawMark(plot, mark))],
      setCursor: [(plot) => onPoint?.(plot.cursor.idx)],
    },
  };
  const frame = make("div");
  frame.setAttribute("role", "img");
  frame.setAttribute("aria-label", label);
  frame.style.contain = "inline-size"; // or the canvas would keep the page from getting narrower
  holder.replaceChildren(frame);
  const plot = new uPlot(options, [times, ...edges, ...lines.map((line) => line.values)], frame);

  const scheme = matchMedia("(prefers-color-scheme: dark)");
  scheme.onchange = () => plot.redraw(false);
  const watcher = new ResizeObserver(() => {
    if (frame.isConnected) return plot.setSize({ width: frame.clientWidth, height });
    scheme.onchange = null;
    watcher.disconnect();
    plot.destroy();
  });
  watcher.observe(frame);
  return plot;
}

function series(line) {
  const stroke = colour(line.colour);
  return {
    stroke,
    width: 2,
    spanGaps: true,
    dash: line.dashed && [6, 4].map((length) => length * devicePixelRatio),
    points: { show: Boolean(line.dots), size: 7, stroke, fill: stroke },
    ...(line.stepped && { paths: uPlot.paths.stepped({ align: 1 }) }),
  };
}

function timeLabels(zone) {
  return (_plot, moments, _axis, _space, step) =>
    moments.map((at) => {
      if (step >= DAY || format(at, zone, "second") === "00:00:00") return format(at, zone, "day");
      return format(at, zone, step < 60 ? "second" : "minute");
    });
}

function drawMark(plot, { at, text, colour: name = "ink" }) {
  const { ctx, bbox } = plot;
  const x = Math.round(plot.valToPos(at, "x", true));
  if (x < bbox.left || x > bbox.left + bbox.width) return;
  ctx.save();
  ctx.fillStyle = colour(name)();
  ctx.fillRect(x, bbox.top, Math.ceil(devicePixelRatio), bbox.height);
  ctx.font = plot.axes[0].font[0];
  [ctx.textAlign, ctx.textBaseline] = ["center", "bottom"];
  const half = ctx.measureText(text).width / 2;
  ctx.fillText(text, Math.min(Math.max(x, half), ctx.canvas.width - half), bbox.top - 4);
  ctx.restore();
}
