// Sends what an operator presses, shows the receipt, and takes presses back, the latest first.

import { $, randomCode, request, write } from "./common.js";

const RECEIPT_MS = 8000;
const UNDO_MS = 600_000;
const UNSURE = "No answer yet. If the screen does not change, press again: it counts once.";

export class Presses {
  sending = false;
  #unanswered = new Map(); // the event_id of each report that may or may not have arrived
  #receiptTimer;

  /** `changed` is called when the agent has answered. */
  constructor(path, changed) {
    this.path = path;
    this.changed = changed;
    // Undo outlives a reload, and a look at another page.
    this.recent = JSON.parse(sessionStorage.getItem(path)) ?? [];
  }

  /** The latest press that can still be undone: its words, and the event_id of each report. */
  get last() {
    const press = this.recent.at(-1);
    return press?.until > Date.now() ? press : null;
  }

  /**
   * Each report is [kind, fields]. Resolves to the press if anything was recorded.
   * If this only completes the press `partOf`, one Undo takes back both.
   */
  async send(what, reports, partOf = null) {
    const ids = [];
    await this.#exchange("Not recorded", async () => {
      for (const [kind, fields] of reports) {
        const key = JSON.stringify([kind, fields]);
        const again = this.#unanswered.get(key);
        const event_id = again ?? fields.event_id ?? `board-${randomCode(16)}-tap`;
        this.#unanswered.set(key, event_id);
        const { status } = await this.#post(kind, { ...fields, event_id });
        this.#unanswered.delete(key);
        if (status === "ok" || again) ids.push(event_id);
      }
      return ids.length ? `Recorded: ${what}.` : `Nothing new: ${what} was on record already.`;
    });
    if (!ids.length) return null;
    if (partOf && partOf === this.last) ids.unshift(...this.recent.pop().ids);
    this.#keep([...this.recent, { what, ids, until: Date.now() + UNDO_MS }]);
    return this.last;
  }

  async undo() {
    const press = this.last;
    const refused = await this.#exchange("Not undone", async () => {
      for (const undoes of [...press.ids].reverse()) await this.#post("undo", { undoes, event_id: `${undoes}-undone` });
      this.#keep(this.recent.slice(0, -1));
      return `Undone: ${press.what}.`;
    });
    if (refused) this.#keep([]); // whatever has overtaken this press has overtaken the earlier ones
  }

  #post(kind, body) {
    return request(`${this.path}/${kind}`, { body, patienceMs: 10_000 });
  }

  /** Resolves to true if the agent said no. */
  async #exchange(failure, work) {
    let refused = false;
    this.sending = true;
    try {
      this.#receipt(await work());
    } catch (error) {
      if ((refused = Boolean(error.refused))) this.#unanswered.clear();
      this.#receipt(refused ? `${failure}. ${error.message}.` : UNSURE, true);
    }
    this.sending = false;
    this.changed();
    return refused;
  }

  #keep(presses) {
    this.recent = presses.filter(({ until }) => until > Date.now());
    sessionStorage.setItem(this.path, JSON.stringify(this.recent));
  }

  #receipt(text, failed = false) {
    write($("#receipt"), text);
    $("#receipt").classList.toggle("problem", failed);
    clearTimeout(this.#receiptTimer);
    if (!failed && text) this.#receiptTimer = setTimeout(() => this.#receipt(""), RECEIPT_MS);
  }
}
