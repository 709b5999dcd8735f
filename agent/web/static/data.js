// A round with the ERP on request, and a new product table with its preview.

import { announce } from "./change.js";
import { $, fill, request, write } from "./common.js";
import { post, refresh } from "./live.js";

const LOOKS = 60; // a second apart; after those the page still keeps itself up to date
let shown = null; // the file whose preview is on the screen, and the table that it would replace

$("#sync")?.addEventListener("click", async () => {
  const last = $("#round").dataset.at;
  if (!(await post("/live/sync", {}))) return;
  write($("#done"), "A round has begun.");
  for (let look = 0; look < LOOKS; look++) {
    await new Promise((wake) => setTimeout(wake, 1000));
    await refresh();
    if ($("#round").dataset.at !== last) return write($("#done"), "The round has ended.");
  }
});

$("#reload")?.addEventListener("click", async () => {
  if (await post("/api/reload", {})) await announce("The agent has read its settings again.");
});

$("#table")?.addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  withdraw();
  if (!file) return;
  if (file.size > target.dataset.largest) return complain(target.dataset.tooLarge);
  // A copy, so that what is confirmed is what was previewed, though the file is saved again.
  const body = new Blob([await file.arrayBuffer()]);
  const preview = await send(body, {}, `Reading ${file.name}…`);
  if (!preview) return;
  shown = { body, replaces: preview.version };
  fill($("#preview"), preview.html);
  $("#preview h3").focus();
});

$("#preview")?.addEventListener("click", async ({ target }) => {
  if (!["confirm", "leave"].includes(target.id)) return;
  const { body, replaces } = shown;
  withdraw();
  $("#table").value = "";
  if (target.id === "leave") return $("#table").focus();
  if (await send(body, { replaces }, "Replacing the table…")) await announce("The new table is in use.");
});

/** The answer, or else nothing once the page has said why. */
async function send(body, query, progress) {
  write($("#progress"), progress);
  $("#table").disabled = true;
  try {
    return await request(`/live/products?${new URLSearchParams(query)}`, { body });
  } catch (error) {
    return complain(error.refused ? error.message : "The agent did not answer. Choose the file again.");
  } finally {
    write($("#progress"), "");
    $("#table").disabled = false;
  }
}

function withdraw() {
  shown = null;
  $("#problem").hidden = true;
  $("#preview").replaceChildren();
  write($("#done"), "");
}

function complain(text) {
  $("#table").value = ""; // so that the same file can be chosen again, once it is corrected
  write($("#problem"), text);
  $("#problem").hidden = false;
}
