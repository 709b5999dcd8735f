// Marking alerts as seen.

import { $, request, write } from "./common.js";
import { refresh } from "./live.js";

document.addEventListener("click", async ({ target }) => {
  const { first, last } = target.dataset;
  if (!last) return;
  const next = target.closest("li")?.nextElementSibling?.querySelector("button")?.id;
  try {
    await request(`/live/alerts/seen?${new URLSearchParams({ first, last })}`, { body: {} });
  } catch (error) {
    write($("#stale"), error.refused ? error.message : "The agent did not answer. Try again.");
    $("#stale").hidden = false;
    return;
  }
  await refresh();
  (document.getElementById(next) ?? $("#alerts-heading")).focus();
});
