// What came of an order list: the things to mend, or its dates.

import { $, count, dayAndTime, holding, make, orderLink, percent, seconds, sentence, write } from "./common.js";
import { workOf } from "./signal.js";

const DOUBTFUL = 0.5;
const FLAGS = /"(?:[^"\\]|\\.)*"|(add |as in |name it with )?--([a-z-]+)(?: ("(?:[^"\\]|\\.)*"|\w+))?/g;

const zones = JSON.parse($("#report").dataset.zones);

/** The reader names the command's flags. Here each is a field of the form. Quoted cells stay. */
function inPageWords(text, asking) {
  const words = text.replace(FLAGS, (whole, lead, flag, value) => {
    const field = flag && $("#columns").elements[flag.replace("-", "_")];
    if (!field) return whole;
    if (asking && field.closest("details")) $("#how").open = true;
    const name = $("span", field.parentElement).textContent;
    const choice = [...(field.options ?? [])].find((option) => option.value === value)?.text ?? value;
    const stated = choice && !/^(COLUMN|NAME)$/.test(choice) ? `: ${choice.replaceAll('"', "")}` : "";
    return `${{ "as in ": lead, undefined: "" }[lead] ?? "set "}“${name}${stated}”`;
  });
  return words.replace(", by its heading or its number", " above").replace(/^(row|it|no|the|there) /, (word) => word[0].toUpperCase() + word.slice(1));
}

export function showProblems(problems, title = `${count(problems.length, "thing")} to mend. Nothing was entered.`) {
  $("#problems").hidden = false;
  for (const place of ["#to-mend", "#said"]) write($(place), title);
  $("#problems ul").replaceChildren(...problems.map((text) => make("li", "", inPageWords(text, true))));
}

export function showReport({ entered, quotes, repeated, changed, notes, unused_columns: unused }) {
  const jobs = quotes.flatMap((quote) =>
    quote.jobs.map((job) => ({
      ...job,
      order: quote.batch_id,
      machine: job.machine ?? quote.machine,
      later: Boolean(job.wanted_at) && seconds(job.due_at) > seconds(job.wanted_at),
      risky: job.on_time_probability < DOUBTFUL,
    })),
  );
  const orders = (own) => new Set(own.map((job) => job.order)).size;
  const [all, later, risky] = [jobs, jobs.filter((job) => job.later), jobs.filter((job) => job.risky)].map(orders);
  const title = entered ? `Entered ${count(all, "order")}` : all ? `The dates that ${count(all, "new order")} would get` : "Nothing new to enter";
  $("#report").hidden = false;
  for (const place of ["#outcome", "#said"]) write($(place), title);
  const kept = jobs.some((job) => job.wanted_at) && !later && "Every wanted date is kept";
  const verdict = sentence(kept, later && `${count(later, "order")} later than wanted`, risky && `${risky} more likely late than not`, repeated.length && `${count(repeated.length, "order")} entered before, and left alone`);
  write($("#verdict"), verdict);
  write($("#enter"), changed.length ? `Enter just the ${count(all, "new order")}` : `Enter ${count(all, "order")}`);
  $("#enter").hidden = entered || !all;
  $("#onward").hidden = !entered;

  $("#warnings").replaceChildren(...changed.map(changedRow), ...[...warnings(quotes)].map((text) => make("li", "", text)));
  const remarks = [...notes.map((note) => inPageWords(note, false)), unused.length && `Columns not used: ${unused.join(", ")}`];
  $("#notes").replaceChildren(...remarks.filter(Boolean).map((text) => make("li", "", text)));
  $("#dates").hidden = !jobs.length;
  jobs.sort((a, b) => b.risky - a.risky || b.later - a.later); // what needs a look comes first
  $("#dates tbody").replaceChildren(...jobs.map((job) => row(job, entered)));
}

function changedRow({ row, order, difference, fix }) {
  const how = fix.startsWith("duetime ") ? [orderLink(order, "change the order"), ", or put the row back"] : [fix];
  return holding("li", "", `Row ${row}, order ${order}, is left as it was: ${difference}. To mend it, `, ...how, ".");
}

function warnings(quotes) {
  const said = new Set(quotes.flatMap(({ machine, warnings: own }) => own.map((text) => `${machine}: ${text}`)));
  const fall = (job) => job.on_time_before - job.on_time_after;
  const harmed = quotes.flatMap((quote) => quote.affects).sort((a, b) => fall(b) - fall(a));
  const each = new Map(harmed.map((job) => [job.job_id, `${job.job_id} from ${percent(job.on_time_before)} to ${percent(job.on_time_after)}`]));
  if (each.size) said.add(`The chance falls for ${count(each.size, "job")} promised before: ${[...each.values()].join(", ")}.`);
  return said;
}

function row(job, entered) {
  const at = (stamp) => (stamp ? dayAndTime(seconds(stamp), zones[job.machine]) : "");
  const route = job.steps?.map((step) => step.machine ?? "supplier").join(" → ");
  return holding(
    "tr",
    "",
    holding("td", "id", entered ? orderLink(job.order, job.order) : job.order),
    make("td", "id wide", workOf({ product: job.product, quantity: job.quantity })),
    make("td", "id widest", route ?? job.machine),
    make("td", "wide", at(job.wanted_at)),
    holding("td", "promised", `${at(job.due_at)} `, job.later && make("span", "tag warn", "later than wanted")),
    make("td", job.risky ? "figure late" : "figure", percent(job.on_time_probability)),
  );
}
