// Changes that are tried together, and then applied or dropped. What if and Week both use it.

import { $, fill, make, request, write } from "./common.js";

export class Trial {
  changes = [];
  #shown = []; // the same changes, ready to be sent, if their outcome is on the screen
  #turn = 0; // an answer about an earlier list is dropped
  #told;

  /** `told` is called whenever the list changes, with how many changes have just been applied. */
  constructor(told) {
    this.#told = told;
    $("#apply").addEventListener("click", () => this.#apply());
    $("#drop").addEventListener("click", () => this.set([]));
    $("#outcome").addEventListener("click", ({ target }) => {
      const place = target.closest("[data-place]")?.dataset.place;
      if (place === undefined) return;
      $("#trial-heading").focus();
      this.set(this.changes.filter((_, n) => n !== Number(place)));
    });
  }

  /** Whether the agent could read them. One that it refuses stays in the list, and says why. */
  async set(changes, applied = 0) {
    const turn = ++this.#turn;
    this.changes = changes;
    this.#offer([]);
    this.#told(applied);
    $("#refusal").hidden = true;
    $("#outcome").replaceChildren(make("p", "quiet", "Working out the effect…"));
    if (!changes.length) return true;
    try {
      const answer = await request("/live/what-if", { body: { changes } });
      if (turn !== this.#turn) return true;
      fill($("#outcome"), answer.html);
      this.#offer(answer.changes);
      return true;
    } catch (error) {
      if (turn !== this.#turn) return true;
      $("#outcome").replaceChildren();
      this.#complain(error.refused ? error.message : "The agent did not answer. Try again.");
      return false;
    }
  }

  #offer(changes) {
    this.#shown = changes;
    $("#apply").setAttribute("aria-disabled", !changes.length);
  }

  #complain(text) {
    write($("#refusal"), text);
    $("#refusal").hidden = false;
  }

  /** One by one, so that only those that have not gone through stay in the list. */
  async #apply() {
    const [shown, all, turn] = [this.#shown, this.changes, this.#turn];
    this.#offer([]);
    for (const [done, change] of shown.entries()) {
      let trouble;
      try {
        const { lapsed } = await request("/live/confirm", { body: { changes: [change] } });
        if (lapsed) trouble = "The date that you were shown no longer holds, so this is a new answer.";
      } catch (error) {
        if (!error.refused) {
          if (turn === this.#turn) this.#offer(shown);
          return this.#complain("The agent did not answer. Apply again: each change is made only once.");
        }
        trouble = error.message;
      }
      if (trouble) {
        await this.set(all.slice(done), done);
        return this.#complain(trouble);
      }
    }
    if (shown.length) await this.set([], shown.length);
  }
}
