// Keeps the parts of a page that are marked data-live up to date, from the page's own address.

import { $, request, write } from "./common.js";

const [SOON_MS, USUAL_MS, PATIENCE_MS] = [1500, 10_000, 10_000];
const parts = (within) => [...within.querySelectorAll("[data-live]")];
const drawn = new Map(parts(document).map((part) => [part.id, part.outerHTML]));
let [timer, latest, tookMs] = [0, 0, 0];

export async function refresh() {
  const turn = ++latest;
  clearTimeout(timer);
  if (document.hidden) return;
  const began = performance.now();
  let wrong = "";
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.status === 401) location.reload(); // to the sign-in form
    if (!response.ok) throw new Error(response.statusText);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (turn === latest) parts(page).forEach(replace);
  } catch {
    wrong = "The agent does not answer, so this page is out of date.";
  }
  if (turn !== latest) return;
  tookMs = performance.now() - began;
  warn(wrong);
  wait();
}

/** Whether it went through. If not, the page says why. */
export async function post(path, body) {
  try {
    await request(path, { body });
    return true;
  } catch (error) {
    warn(error.refused ? error.message : "The agent did not answer. Try again.");
    $("#stale").scrollIntoView({ block: "nearest" });
    return false;
  }
}

function warn(text) {
  write($("#stale"), text);
  $("#stale").hidden = !text;
}

/** A large shop always has a forecast on its way, and must not be asked without a break. */
function wait() {
  const soon = Math.min(Math.max(SOON_MS, 8 * tookMs), USUAL_MS);
  timer = setTimeout(refresh, $("[data-pending]") ? soon : USUAL_MS);
}

/** The keyboard's place, and what was unfolded, outlast the change. */
function replace(part) {
  if (drawn.get(part.id) === part.outerHTML) return;
  drawn.set(part.id, part.outerHTML);
  const [old, focused] = [document.getElementById(part.id), document.activeElement];
  const twin = (of) => {
    const key = (it) => it.id || it.getAttribute("href");
    return [...part.querySelectorAll(of.tagName)].find((it) => key(it) === key(of));
  };
  for (const open of old.querySelectorAll("details[open]")) twin(open)?.setAttribute("open", "");
  const heir = old.contains(focused) && twin(focused);
  old.replaceWith(part);
  if (heir) heir.focus({ preventScroll: true });
}

document.addEventListener("visibilitychange", refresh);
wait();
