// Quoting: an inquiry shows the answer, and confirming sends the same batch for real.

import { $, fill, make, randomCode, request, stated, write } from "./common.js";
import { drawCurve } from "./curve.js";

const form = $("#ask");
let order = null; // what the offer on the screen was made for
let confirming = false;

form.addEventListener("input", withdraw);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!confirming) inquire();
});
$("#answer").addEventListener("click", ({ target }) => {
  if (confirming) return;
  if (target.id === "confirm") confirm();
  if (target.id === "hurry") {
    form.elements.rush.checked = true;
    inquire();
  }
  if (target.id === "leave") {
    withdraw();
    write($("#progress"), "Nothing was reserved.");
    $("button", form).focus();
  }
});

function withdraw() {
  order = null;
  write($("#progress"), "");
  $("#answer").hidden = $("#rush").hidden = $("#problem").hidden = true;
}

function send({ machine, body }, confirm = false) {
  const query = new URLSearchParams({ confirm, ...(machine && { machine }) });
  return request(`/live/offer?${query}`, { body });
}

/** Shows the answer and returns it, or says what went wrong. */
async function answer(asked, confirm) {
  $("#problem").hidden = true;
  write($("#progress"), "Working out the dates…");
  let [offer, wrong] = [null, ""];
  try {
    offer = await send(asked, confirm);
  } catch (error) {
    const again = confirm ? "Confirm again: the order is entered only once." : "Try again.";
    wrong = error.refused ? error.message : `The agent did not answer. ${again}`;
  }
  if (order !== asked && !confirm) return null;
  write($("#progress"), "");
  write($("#problem"), wrong);
  $("#problem").hidden = !wrong;
  if (offer) {
    fill($("#offer"), offer.html);
    $("#answer").hidden = false;
    $("#dates").hidden = confirm;
    $("#offer h2").focus();
  }
  return offer;
}

async function inquire() {
  withdraw();
  const { machine, day, time, ...terms } = stated(form);
  const wanted_at = day && (time ? `${day}T${time}` : day);
  const asked = (order = { machine, body: { batch_id: `Q-${randomCode(6)}`, ...terms, wanted_at } });
  const offer = await answer(asked, false);
  if (!offer) return;

  // One at a time, so that a real order never waits behind many of these.
  const whatIf = async (changes, on = machine) => {
    const question = { machine: on, body: { ...asked.body, ...changes } };
    const other = order === asked && (await send(question).catch(() => null));
    if (order === asked && !other) write($("#reading"), "Other dates could not be worked out.");
    return order === asked ? other : null;
  };
  let rushToTry = offer.short && !terms.rush;
  const tryRush = async () => {
    if (rushToTry) showRush(await whatIf({ rush: true }), offer);
    rushToTry = false;
  };
  const promising = async (moment) => {
    if (!offer.pin) await tryRush(); // among many machines it is slow, and comes last
    return whatIf({ wanted_at: new Date(moment * 1000).toISOString(), firm: true }, offer.pin ?? machine);
  };
  await drawCurve(offer, promising, (moment) => chooseDate(moment, offer));
  await tryRush();
}

function showRush(rush, offer) {
  if (!rush) return;
  const helps = rush.chance > offer.chance + 0.02 && rush.due <= offer.due || rush.due < offer.due - 60;
  const whole = make("div");
  fill(whole, rush.html);
  const shown = [make("p", "", $("h2", whole).textContent), $(".delayed", whole)];
  $("#as-rush").replaceChildren(...(helps ? shown : [make("p", "", "Going ahead of other jobs would not help.")]));
  $("#hurry").parentElement.hidden = !helps;
  $("#rush").hidden = false;
}

function chooseDate(moment, { zone: timeZone, due }) {
  if (confirming) return;
  const minute = Math.ceil(moment / 60) * 60_000;
  const [day, time] = new Date(minute).toLocaleString("sv", { timeZone }).split(" "); // as ISO 8601
  [form.elements.day.value, form.elements.time.value] = [day, time.slice(0, 5)];
  form.elements.firm.checked ||= moment < due;
  $("details", form).open = true;
  inquire();
}

async function confirm() {
  confirming = true;
  if (await answer(order, true)) {
    order = null;
    $("#rush").hidden = true;
    form.elements.batch_id.value = "";
  }
  confirming = false;
}
