// The rows in which a planner writes an order's own route.

import { $ } from "./common.js";

const list = $("#route");

/** Each row's fields that apply and are filled in. */
export function steps() {
  return [...list.children].map((row) => {
    const given = [...row.querySelectorAll("[data-key]:enabled")].filter(({ value }) => value.trim());
    return Object.fromEntries(given.map(({ dataset, value }) => [dataset.key, value.trim()]));
  });
}

export function setSteps(given) {
  list.replaceChildren(...given.map(rowFor));
  $("#own-route").open = given.length > 0;
  renumber();
}

function rowFor(step) {
  const row = $("#step").content.firstElementChild.cloneNode(true);
  for (const input of row.querySelectorAll("[data-key]")) input.value = step[input.dataset.key] ?? "";
  const away = $("[type=checkbox]", row);
  const showItsFields = () => {
    for (const label of row.querySelectorAll("[data-own], [data-away]")) {
      label.hidden = $("input", label).disabled = away.checked !== "away" in label.dataset;
    }
  };
  away.checked = "days" in step;
  away.addEventListener("change", showItsFields);
  showItsFields();
  $("button", row).addEventListener("click", () => {
    row.remove();
    changed();
    $("#add-step").focus();
  });
  return row;
}

function renumber() {
  [...list.children].forEach((row, place) => ($("legend", row).textContent = `Step ${place + 1}`));
  $("#add-step").hidden = list.children.length >= list.dataset.most;
}

function changed() {
  renumber();
  list.dispatchEvent(new Event("input", { bubbles: true }));
}

$("#add-step").addEventListener("click", () => {
  list.append(rowFor({}));
  changed();
  $("input", list.lastElementChild).focus();
});
