// An order's page: its actions, and the reports of a supplier's step.

import { announce, openForm } from "./change.js";
import { $, randomCode, stated } from "./common.js";
import { post } from "./live.js";

const form = $("#action");
const { id, ...linked } = Object.fromEntries(new URLSearchParams(location.search));
let choices = [];

function open(asked) {
  const button = document.getElementById(asked.do);
  if (!button?.dataset.choices) return;
  choices = JSON.parse(button.dataset.choices);
  form.reset();
  for (const label of form.querySelectorAll("[data-for]")) {
    label.hidden = label.control.disabled = !label.dataset.for.split(" ").includes(asked.do);
  }
  const { which, reason } = form.elements;
  reason.required = asked.do === "requote";
  which.replaceChildren(...choices.map(({ label }, place) => new Option(label, place)));
  const meant = ({ fields }) => fields.job_id === asked.job && [undefined, asked.step].includes(fields.step);
  which.selectedIndex = Math.max(choices.findIndex(meant), 0);
  choose(asked.to);
  openForm(button.textContent.replace("…", ""), button.id, () => {
    const { which: place, reason: _, ...terms } = stated(form);
    const { address, fields } = choices[place];
    return { path: `/live/order?${new URLSearchParams({ id, do: asked.do, address })}`, body: { ...fields, ...terms } };
  });
}

function choose(preferred) {
  const { which, to, quantity } = form.elements;
  const { to: names = [], pieces } = choices[which.value];
  to.replaceChildren(...names.map((name) => new Option(name, name, false, name === preferred)));
  quantity.placeholder = pieces ? `it has ${pieces.toLocaleString("en")}` : "";
}

/** A supplier has no machine's page, so its step is reported here. */
async function report({ report: kind, fields, done }) {
  const body = { ...JSON.parse(fields), event_id: `board-${randomCode(12)}` };
  if (await post(`/api/plant/${kind}`, body)) await announce(done);
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.choices) open({ do: target.id });
  if (target.dataset.report) report(target.dataset);
});

if (form) {
  form.elements.which.addEventListener("input", () => choose(form.elements.to.value));
  history.replaceState(null, "", `?${new URLSearchParams({ id })}`); // a reload asks no more
  open(linked);
}
