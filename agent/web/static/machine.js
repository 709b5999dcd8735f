// The machine view: the signal, its sound, the buttons, the next jobs and the timeline.

import { Buttons } from "./buttons.js";
import { $, format, seconds, write } from "./common.js";
import { Pulse } from "./pulse.js";
import { display, signalOf, trouble } from "./signal.js";
import { Timeline } from "./timeline.js";
import { Worklist } from "./worklist.js";

const TUNES = { released: [660, 880, 1320], lost: [330, 220], held: [330, 220] };

const path = `machines/${encodeURIComponent($("#machine").textContent)}`;
const pulse = new Pulse(`/live/${path}`, show);
const worklist = new Worklist(`/live/${path}/worklist`);
const buttons = $("#buttons") && new Buttons(`/live/${path}`, pulse, worklist);
const timeline = new Timeline(`/live/${path}/timeline`);
let audio = null;
let sounded;

function show() {
  const [machine] = pulse.machines;
  const wrong = trouble(pulse);
  const shown = wrong || signalOf(machine, pulse.now);
  display($("#signal"), shown);
  sound(shown);

  // Without its broker the agent still records what the operator reports.
  const known = pulse.link === "live" && !pulse.failing.includes("database") ? machine : null;
  worklist.show(known, pulse.now);
  buttons?.show(known);
  timeline.show(known, pulse.now);
  write($("#clock"), known ? format(pulse.now, known.timezone, "zoned") : "");
  if (shown.signal === "waiting" && !machine.waits_for && seconds(machine.start_at) <= pulse.now) pulse.ask();
}

function sound({ signal, job }) {
  const occasion = `${signal} ${job} ${signal === "released" && pulse.machines[0].released_at}`;
  if (occasion !== sounded) play(TUNES[signal] ?? []);
  sounded = occasion;
}

function play(tune) {
  if (!audio) return;
  audio.resume();
  tune.forEach((frequency, place) => {
    const at = audio.currentTime + place * 0.22;
    const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
    volume.gain.setValueAtTime(0.5, at).exponentialRampToValueAtTime(0.001, at + 0.5);
    tone.connect(volume).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 0.5);
  });
}

$("#sound").addEventListener("click", ({ currentTarget: button }) => {
  audio?.close();
  audio = audio ? null : new AudioContext();
  button.setAttribute("aria-pressed", Boolean(audio));
  write(button, audio ? "Sound on" : "Sound off");
  play(TUNES.released);
});
