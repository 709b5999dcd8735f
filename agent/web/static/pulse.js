// Polls the agent, and knows at each moment whether what it last heard can still be trusted.

import { request } from "./common.js";

const POLL_MS = 800;
const TRUSTED_MS = 2500; // counted from when the question was sent, so a slow answer is old already
const TICK_MS = 100;

export class Pulse {
  machines = [];
  failing = [];
  #asked = null;
  #offset = 0;
  #began = performance.now();
  #busy = false;
  #again = false;
  #timer;

  /** `show` is called after every answer, and ten times a second. */
  constructor(path, show) {
    this.path = path;
    this.show = show;
    setInterval(show, TICK_MS);
    // Forget on the way to sleep, so that not even the first frame after it can say START.
    document.addEventListener("visibilitychange", () => {
      this.#asked = null;
      this.#began = performance.now();
      show();
      this.ask();
    });
    this.ask();
  }

  /** The agent's time, in epoch seconds. */
  get now() {
    return this.#offset + performance.now() / 1000;
  }

  /** "live", "connecting" or "lost". */
  get link() {
    if (!this.#asked) return performance.now() - this.#began < TRUSTED_MS ? "connecting" : "lost";
    return age(this.#asked) < TRUSTED_MS ? "live" : "lost";
  }

  async ask() {
    this.#again = this.#busy;
    if (this.#busy || document.hidden) return;
    this.#busy = true;
    clearTimeout(this.#timer);
    const asked = { steady: performance.now(), wall: Date.now() };
    try {
      const answer = await request(this.path, { patienceMs: TRUSTED_MS });
      // The agent reads its clock last of all. Small differences are only the network's jitter.
      const offset = answer.now - performance.now() / 1000;
      if (offset > this.#offset || offset < this.#offset - 0.25) this.#offset = offset;
      this.#asked = asked;
      this.failing = answer.failing;
      this.machines = answer.machines ?? this.machines;
    } catch {
      // Silence speaks for itself, once the last answer is too old.
    }
    this.#busy = false;
    this.#timer = setTimeout(() => this.ask(), this.#again ? 100 : POLL_MS);
    this.show();
  }
}

/** By both clocks: the steady one stops while a tablet sleeps, and the other can be set back. */
function age({ steady, wall }) {
  return Math.max(performance.now() - steady, Math.abs(Date.now() - wall));
}
