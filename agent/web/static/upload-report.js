// What came of an order list: the things to mend, or its dates.

import { $, count, dayAndTime, holding, make, orderLink, percent, seconds, sentence, write } from "./common.js";
import { workOf } from "./signal.js";

const DOUBTFUL = 0.5;
const FLAGS = /"(?:[^"\\]|\\.)*"|(add |as in |name it with )?--([a-z-]+)(?: ("(?:[^"\\]|\\.)*"|\w+))?/g;

const { zone } = $("#report").dataset;
const at = (stamp) => (stamp ? dayAndTime(seconds(stamp), zone) : "");

/** The reader names the command's flags. Here each is a field of the form. Quoted cells stay. */
function inPageWords(text, asking) {
  const words = text.replace(FLAGS, (whole, lead, flag, value) => {
    const field = flag && $("#columns").elements[flag.replace("-", "_")];
    if (!field) return whole;
    if (asking && field.closest("details")) $("#how").open = true;
    const name = $("span", field.parentElement).textContent;
    const choice = [...(field.options ?? [])].find((option) => option.value === (value ?? "true"))?.text ?? value;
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

export function showReport(report) {
  const { entered, quotes, repeated, changed, differences, sync, notes, unused_columns: unused } = report;
  const taken = new Set(differences.filter((it) => sync || it.kind === "added").map((it) => it.job_id)).size;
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
  const what = [all && count(all, "order"), taken && `changes to ${count(taken, "job")}`].filter(Boolean).join(" and ");
  const shown = taken ? "What the list would change" : all ? `The dates that ${count(all, "new order")} would get` : "Nothing new to enter";
  const title = entered ? `Entered ${what}` : shown;
  $("#report").hidden = false;
  for (const place of ["#outcome", "#said"]) write($(place), title);
  const kept = jobs.some((job) => job.wanted_at) && !later && "Every wanted date is kept";
  const verdict = sentence(kept, later && `${count(later, "order")} later than wanted`, risky && `${risky} more likely late than not`, repeated.length && `${count(repeated.length, "order")} entered before${taken ? "" : ", and left alone"}`);
  write($("#verdict"), verdict);
  write($("#enter"), changed.length && !taken ? `Enter just the ${count(all, "new order")}` : `Enter ${what}`);
  $("#enter").hidden = entered || !what;
  $("#question").hidden = !report.question;
  $("#confirm").checked = false;
  $("#enter").disabled = Boolean(report.question);
  write($("#question span"), `I have checked the list: ${report.question}.`);
  showRisks(report);
  showDifferences(report);
  $("#onward").hidden = !entered;

  $("#warnings").replaceChildren(...[...changed, ...report.kept].map(changedRow), ...[...missing(report), ...warnings(quotes)].map((text) => make("li", "", text)));
  const remarks = [...notes.map((note) => inPageWords(note, false)), unused.length && `Columns not used: ${unused.join(", ")}`];
  $("#notes").replaceChildren(...remarks.filter(Boolean).map((text) => make("li", "", text)));
  $("#dates").hidden = !jobs.length;
  jobs.sort((a, b) => b.risky - a.risky || b.later - a.later); // what needs a look comes first
  $("#dates tbody").replaceChildren(...jobs.map((job) => row(job, entered)));
}

function changedRow({ row, order, difference, fix }) {
  const command = fix.search(/(run )?duetime /);
  const how = command < 0 ? [inPageWords(fix, false)] : [fix.slice(0, command), orderLink(order, "change the order")];
  return holding("li", "", `Row ${row}, order ${order}, is left as it was: ${difference}. To mend it, `, ...how, ".");
}

function missing({ missing: orders, differences }) {
  const cancelled = new Set(differences.filter((it) => it.kind === "missing").map((it) => it.order));
  const kept = orders.filter((order) => !cancelled.has(order));
  return kept.length ? [`No longer in the list, and kept: ${kept.join(", ")}.`] : [];
}

function showRisks({ at_risk: risks }) {
  $("#risks").hidden = !risks.length;
  const rows = risks.map((risk) => [
    make("td", "id", risk.job_id),
    make("td", "wide", at(risk.due_at)),
    make("td", "widest", at(risk.expected_at)),
    make("td", "figure late", percent(risk.on_time)),
    make("td", "words", risk.cause),
  ]);
  $("#risks tbody").replaceChildren(...rows.map((cells) => holding("tr", "", ...cells)));
}

function showDifferences({ differences, sync }) {
  $("#differences").hidden = !differences.length;
  const untaken = !sync && differences.some((it) => it.kind !== "added");
  write($("#differences h3"), untaken ? "To take these, set “Orders entered before: take the changes”" : "Changes to orders entered before");
  const rows = differences.map((it) => [
    holding("td", "id", orderLink(it.order, it.job_id)),
    make("td", "words", it.difference),
    make("td", "wide", it.due_at ? sentence(at(it.due_at), percent(it.on_time)) : ""),
  ]);
  $("#differences tbody").replaceChildren(...rows.map((cells) => holding("tr", "", ...cells)));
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
