// Marking alerts as seen.

import { $ } from "./common.js";
import { post, refresh } from "./live.js";

document.addEventListener("click", async ({ target }) => {
  const { first, last } = target.dataset;
  if (!last) return;
  const next = target.closest("li")?.nextElementSibling?.querySelector("button")?.id;
  if (!(await post(`/live/alerts/seen?${new URLSearchParams({ first, last })}`, {}))) return;
  await refresh();
  (document.getElementById(next) ?? $("#alerts-heading")).focus();
});
