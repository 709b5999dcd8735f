// Pinning a job from the week: by dragging its bar, or by the buttons under it. It is tried first.

import { $, holding, make, write } from "./common.js";
import { Trial } from "./trial.js";

const DRAG_PX = 6; // less than this is a click

const canPin = (job) => !job.outside && ["waiting", "released"].includes(job.state);

export class Pins {
  #trial;
  #chart;
  #drag = null;
  #week;

  /** `changed` is called once a pin has been applied. */
  constructor(chart, changed) {
    this.#chart = chart;
    const dialog = $("#trial");
    this.#trial = new Trial((applied) => {
      const wanted = this.#trial.changes.length > 0;
      if (wanted && !dialog.open) dialog.showModal();
      if (!wanted) dialog.close();
      write($("#done"), applied ? "The change is applied." : "");
      if (applied) changed();
    });
    dialog.addEventListener("close", () => {
      if (this.#trial.changes.length) this.#trial.set([]);
      chart.focus();
    });
    $("#rows").addEventListener("pointerdown", (event) => this.#begin(event));
    addEventListener("pointermove", (event) => this.#follow(event));
    addEventListener("pointerup", (event) => this.#end(event));
    addEventListener("pointercancel", () => this.#end());
    addEventListener("keydown", ({ key }) => key === "Escape" && this.#end());
  }

  /** While this is so, the chart must not be drawn anew. */
  get isDragging() {
    return Boolean(this.#drag?.label);
  }

  set week(week) {
    this.#week = week;
  }

  /** What a drag does, for a keyboard or a finger. */
  buttons(job) {
    if (!canPin(job)) return [];
    const button = (text, fields) => {
      const made = make("button", "", text);
      made.addEventListener("click", () => this.#try(job, fields()));
      return made;
    };
    const others = this.#able(job).filter((name) => name !== job.machine);
    const select = holding("select", "", ...others.map((name) => make("option", "", name)));
    select.setAttribute("aria-label", "Another machine");
    return [
      holding(
        "p",
        "links pins",
        !(job.next && job.state === "released") && button("Go next", () => ({ next: true })),
        others.length && holding("span", "links", select, button("Pin to that machine", () => ({ machine: select.value }))),
        job.pinned && button("Unpin", () => ({ off: true })),
      ),
    ];
  }

  #able(job) {
    const { machines, able } = this.#week;
    const { cell } = machines.find(({ name }) => name === job.machine);
    const named = Object.hasOwn(able, job.operation) ? able[job.operation] : [];
    return machines.filter((it) => it.cell === cell && (!named || named.includes(it.name))).map(({ name }) => name);
  }

  #try(job, fields) {
    const step = job.steps > 1 && { step: job.step };
    this.#trial.set([{ kind: "pin", address: job.address, job_id: job.name, ...step, ...fields }]);
  }

  #begin({ target, clientX, clientY, button, pointerType }) {
    const job = this.#chart.jobAt(target);
    // A finger has to be able to scroll the chart.
    if (job && !job.bar && canPin(job) && !button && pointerType !== "touch") this.#drag = { job, x: clientX, y: clientY };
  }

  #follow(event) {
    const drag = this.#drag;
    if (!drag || (!drag.label && Math.hypot(event.clientX - drag.x, event.clientY - drag.y) < DRAG_PX)) return;
    if (!drag.label) {
      drag.label = document.body.appendChild(make("div", "dragged"));
      this.#chart.offer(this.#able(drag.job));
    }
    const { machine, next } = this.#meant(drag.job, event) ?? {};
    const words = [next && "next", machine && `on ${machine}`].filter(Boolean).join(" ");
    write(drag.label, words ? `${drag.job.name} ${words}` : `${drag.job.name}: to the front, or to another machine`);
    Object.assign(drag.label.style, { left: `${event.clientX + 12}px`, top: `${event.clientY + 12}px` });
  }

  #end(event) {
    const { job, label } = this.#drag ?? {};
    this.#drag = null;
    if (!label) return;
    const fields = event && this.#meant(job, event);
    label.remove();
    this.#chart.offer(null);
    if (fields) this.#try(job, fields);
  }

  /** The fields of the pin that a drop here stands for, if any. */
  #meant(job, { clientX, clientY }) {
    const place = this.#chart.placeAt(clientX, clientY);
    if (!place) return null;
    const moves = place.machine !== job.machine;
    const next = place.first && place.first !== job && place.isBeforeFirst;
    return moves || next ? { ...(moves && { machine: place.machine }), ...(next && { next: true }) } : null;
  }
}
