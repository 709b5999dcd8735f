// An order list's way in: the file, its columns, what it would get, and entering it.

import { $, count, make, write } from "./common.js";
import { showProblems, showReport } from "./upload-report.js";

const SETTLE_MS = 350; // arrow keys pass through a list's choices on their way to one

const form = $("#columns");
let file = null; // its bytes as they were when it was chosen, so that what was seen is entered
let options = {};
let skipChanged = false;
let entering = false;
let stop = new AbortController();
let timer;

async function take(chosen) {
  if (!chosen || entering) return;
  const { largest, tooLarge } = $("#file").dataset;
  clearTimeout(timer);
  stop.abort();
  showName(chosen.name);
  if (chosen.size > Number(largest)) return showProblems([tooLarge]);
  if (chosen.name !== file?.name) {
    options = {}; // a mended file keeps the corrections that were made for it
    form.reset();
  }
  const bytes = await chosen.arrayBuffer().catch(() => null);
  $("#file").value = ""; // so that the same file can be chosen again once it is mended
  if (!bytes) return showProblems(["The file cannot be opened. Save it, and choose it again."]);
  file = { name: chosen.name, bytes };
  send(false);
}

function showName(name) {
  for (const part of ["example", "columns", "report", "working"]) $(`#${part}`).hidden = true;
  $("#drop").classList.add("taken");
  write($("#name"), name);
  write($("#choose"), "Choose again");
}

/** So that Back, from an order's page, returns to what was here. */
function remember(state) {
  try {
    history.replaceState(state, "");
  } catch {
    history.replaceState(null, ""); // the file is more than this browser keeps
  }
}

/** A preview is worked out again, since the shop has moved on. */
function recall(state) {
  showName(state.report?.file ?? state.file.name);
  if (state.report) return showReport(state.report);
  ({ file, options } = state);
  for (const [name, value] of Object.entries(options)) if (form.elements[name]) form.elements[name].value = value;
  send(false);
}

async function send(enter) {
  stop.abort();
  const { signal } = (stop = new AbortController());
  const { cell, sync = false, missing = "keep", ...how } = options;
  const confirm = enter && $("#confirm").checked;
  const query = { file: file.name, options: JSON.stringify(how), enter, skip_changed: skipChanged, sync, missing, confirm };
  const doing = enter ? "Entering" : "Working out the dates";
  working(enter ? "Entering…" : "Reading the file…");
  form.inert = entering = enter;
  let outcome = {};
  try {
    const path = `/live/upload?${new URLSearchParams({ ...query, ...(cell && { cell }) })}`;
    for await (const news of lines(await fetch(path, { method: "POST", body: file.bytes, signal }))) {
      if (news.columns) showColumns(news.columns);
      if (news.progress) working(`${doing}…`, ...news.progress);
      outcome = news;
    }
  } catch {
    // With no outcome, that is said below.
  }
  if (signal.aborted) return;
  form.inert = entering = false;
  $("#working").hidden = true;
  if (outcome.report) {
    skipChanged = outcome.report.changed.length > 0;
    form.hidden = outcome.report.entered;
    showReport(outcome.report);
    remember(outcome.report.entered ? { report: outcome.report } : { file, options });
  } else if (outcome.problems) {
    showProblems(outcome.problems);
  } else {
    const why = outcome.failed ? `It could not be done: ${outcome.failed}.` : "The agent does not answer.";
    const next = enter ? "see whether it was entered. No order is ever entered twice" : "try once more";
    showProblems([`${why} Choose the file again to ${next}.`], enter ? "It may not have been entered" : "No dates yet");
  }
  if (enter) $(outcome.report ? "#outcome" : "#to-mend").focus();
}

/** The answer's objects, as they come. */
async function* lines(response) {
  if (response.status === 401) location.reload(); // to the sign-in form
  if (!response.ok) return yield { problems: [(await response.json()).error] };
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", part; !(part = await reader.read()).done; ) {
    const whole = (rest + part.value).split("\n");
    rest = whole.pop();
    yield* whole.map((line) => JSON.parse(line));
  }
}

function working(text, done, total) {
  $("#report").hidden = $("#problems").hidden = true;
  $("#working").hidden = false;
  write($("#doing"), text);
  const bar = $("#working progress");
  if (total) Object.assign(bar, { max: total, value: done, title: `${done} of ${count(total, "order")}` });
  else bar.removeAttribute("value");
}

function showColumns({ sheets, names, examples, found, doubtful }) {
  form.hidden = false;
  $(".roles").hidden = !names.length;
  // A column goes by its number if its name is not its own.
  const values = names.map((name, n) => (names.indexOf(name) === names.lastIndexOf(name) ? name : `${n + 1}`));
  const option = (text, value = text) => Object.assign(make("option", "", text), { value });
  for (const select of form.querySelectorAll("[data-role]")) {
    const role = select.name;
    $("optgroup", select).replaceChildren(...names.map((name, n) => option(name, values[n])));
    select.value = values[found[role]] ?? options[role] ?? "";
    select.setAttribute("aria-invalid", doubtful.includes(role));
    if (doubtful.includes(role)) select.selectedIndex = -1;
    write($(`#${role}-values`), examples[found[role]]?.join(" · ") ?? (doubtful.includes(role) ? "choose one" : ""));
  }
  if (!options.sheet) form.sheet.replaceChildren(form.sheet.options[0], ...sheets.map((name) => option(name)));
  form.sheet.parentElement.hidden = form.sheet.length < 3;
}

form.addEventListener("change", ({ target: { name, value, dataset } }) => {
  if (name === "sheet") for (const key of ["without", ...[...form.querySelectorAll("[data-role]")].map((it) => it.name)]) delete options[key];
  if (value) options[name] = value;
  else delete options[name];
  // Missing orders are cancelled only along with the other changes.
  if (name === "missing" && value) options.sync = form.sync.value = "true";
  if (name === "sync" && !value) {
    delete options.missing;
    form.missing.value = "";
  }
  const without = (options.without ?? []).filter((role) => role !== name);
  options.without = "role" in dataset && !value ? [...without, name] : without;
  stop.abort();
  working("Reading the file…");
  clearTimeout(timer);
  timer = setTimeout(send, SETTLE_MS, false);
});
form.addEventListener("submit", (event) => event.preventDefault());
$("#file").addEventListener("change", ({ target }) => take(target.files[0]));
$("#confirm").addEventListener("change", ({ target }) => ($("#enter").disabled = !target.checked));
$("#enter").addEventListener("click", () => entering || send(true));
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    event.preventDefault(); // or the browser would leave the page for the file
    $("#drop").classList.toggle("over", type === "dragover");
    if (type === "drop") take(event.dataTransfer.files[0]);
  });
}
if (history.state) recall(history.state);
