// What if: the form that adds a change. The page's address keeps the changes, so it can be shared.

import { $, count, randomCode, stated, write } from "./common.js";
import { Trial } from "./trial.js";

const form = $("#add");
const trial = new Trial((applied) => {
  const { changes } = trial;
  const kept = changes.length ? `#${new URLSearchParams({ changes: JSON.stringify(changes) })}` : "";
  history.replaceState(null, "", location.pathname + kept);
  const hadFocus = $("#trial").contains(document.activeElement);
  $("#trial").hidden = !changes.length;
  $("#untried").hidden = changes.length > 0;
  write($("#done"), applied ? `${count(applied, "change")} applied.` : "");
  if (applied) $("#done").focus();
  else if (hadFocus && !changes.length) $("#choice").focus();
});

function fromAddress() {
  try {
    const changes = JSON.parse(new URLSearchParams(location.hash.slice(1)).get("changes"));
    return Array.isArray(changes) ? changes : [];
  } catch {
    return [];
  }
}

function showFields() {
  for (const fields of form.querySelectorAll("fieldset")) {
    fields.hidden = fields.disabled = fields.dataset.name !== $("#choice").value;
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const change = { ...JSON.parse($("fieldset:enabled", form).dataset.fixed), ...stated(form) };
  for (const list of ["machines", "people"]) if (change[list]) change[list] = [change[list]];
  if (change.kind === "hours") change.hours_id = `hours-${randomCode(6)}`;
  if (["amend", "requote"].includes(change.kind)) change.reason = "changed on the board";
  trial.set([...trial.changes, change]);
  $("#trial-heading").focus();
});
$("#choice").addEventListener("change", showFields);
addEventListener("hashchange", () => trial.set(fromAddress()));
showFields();
trial.set(fromAddress());
