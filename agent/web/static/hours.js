// Adding, changing and withdrawing dated hours.

import { openForm } from "./change.js";
import { $, stated } from "./common.js";

const form = $("#action");

function open(button) {
  const { hours_id, ...given } = JSON.parse(button.dataset.hours);
  const withdrawn = "withdraws" in button.dataset;
  form.reset();
  for (const field of form.querySelectorAll("[name]")) {
    const value = given[field.name];
    if (field.type === "checkbox") field.checked = Boolean(value?.includes(field.value));
    else if (value !== undefined) field.value = value;
    field.disabled = withdrawn;
  }
  $("#terms").hidden = withdrawn;
  openForm(button.dataset.heading, button.id, () => ({
    path: "/live/hours",
    body: withdrawn ? { hours_id, withdrawn } : { hours_id, ...terms() },
  }));
}

function terms() {
  const { open: isOpen, from_day, from_time, until_day = from_day, until_time } = stated(form);
  const at = (day, time) => (time ? `${day}T${time}` : day);
  const [machines, people] = ["machines", "people"].map((name) => new FormData(form).getAll(name));
  return { open: isOpen, machines, people, from: at(from_day, from_time), until: at(until_day, until_time) };
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-hours]");
  if (button) open(button);
});
