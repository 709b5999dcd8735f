// Quoting: an inquiry shows the answer, and confirming enters the order for the dates of that answer.

import { $, fill, make, randomCode, request, stated, write } from "./common.js";
import { drawCurve } from "./curve.js";
import { setSteps, steps } from "./route-form.js";

const form = $("#ask");
let order = null; // what the offer on the screen was made for
let offered = null; // that offer's dates and chances
let confirming = false;

form.addEventListener("input", withdraw);
form.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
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
  if (history.state) history.replaceState(null, "");
  write($("#progress"), "");
  $("#answer").hidden = $("#rush").hidden = $("#problem").hidden = true;
}

function send({ machine, body }, how) {
  const query = new URLSearchParams({ ...how, ...(machine && { machine }) });
  return request(`/live/offer?${query}`, { body });
}

function complain(text) {
  write($("#progress"), "");
  write($("#problem"), text);
  $("#problem").hidden = !text;
}

/** Shows the answer, or says what went wrong. */
async function answer(asked, confirm) {
  $("#problem").hidden = true;
  write($("#progress"), "Working out the dates…");
  let [offer, wrong] = [null, ""];
  try {
    offer = await send(confirm ? { ...asked, body: { ...asked.body, offered } } : asked, { confirm });
  } catch (error) {
    const again = confirm ? "Confirm again: the order is entered only once." : "Try again.";
    wrong = error.refused ? error.message : `The agent did not answer. ${again}`;
  }
  if (order !== asked && !confirm) return;
  complain(wrong);
  if (!offer || (order !== asked && !offer.confirmed)) return;
  if (offer.confirmed) form.elements.batch_id.value = "";
  // The browser keeps this with the page, so that Back leads to the answer again.
  history.replaceState({ typed: stated(form), steps: steps(), asked, offer }, "");
  show(asked, offer);
  $("#offer h2").focus();
}

function inquire() {
  withdraw();
  const { machine, day, time, ...terms } = stated(form);
  if (time && !day) return complain("Wanted by: there is a time but no day; give the day too, or clear the time");
  const wanted_at = day && (time ? `${day}T${time}` : day);
  order = { machine, body: { batch_id: `Q-${randomCode(6)}`, ...terms, wanted_at, steps: steps() } };
  return answer(order, false);
}

function show(asked, offer) {
  // A copy, so that the curve of an earlier answer to the same question stops.
  [order, offered] = [offer.confirmed ? null : { ...asked }, offer.offered];
  fill($("#offer"), offer.html);
  $("#answer").hidden = false;
  $("#rush").hidden = true;
  $("#dates").hidden = offer.confirmed;
  if (order) showOtherDates(order, offer);
}

async function showOtherDates(asked, offer) {
  // One at a time, so that a real order never waits behind many of these.
  const whatIf = async (changes, on = asked.machine) => {
    const question = { machine: on, body: { ...asked.body, ...changes } };
    const other = order === asked && (await send(question, { again: true }).catch(() => null));
    if (order === asked && !other) write($("#reading"), "Other dates could not be worked out.");
    return order === asked ? other : null;
  };
  let rushToTry = offer.short && !asked.body.rush;
  const tryRush = async () => {
    if (rushToTry) showRush(await whatIf({ rush: true }), offer);
    rushToTry = false;
  };
  const promising = async (moment) => {
    if (!offer.pin) await tryRush(); // among many machines it is slow, and comes last
    return whatIf({ wanted_at: new Date(moment * 1000).toISOString(), firm: true }, offer.pin ?? asked.machine);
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
  $("#more").open = true;
  inquire();
}

async function confirm() {
  confirming = true;
  await answer(order, true);
  confirming = false;
}

function restore({ typed, steps: rows, asked, offer }) {
  for (const [name, value] of Object.entries(typed)) {
    form.elements[name][value === true ? "checked" : "value"] = value;
  }
  $("#more").open ||= Boolean(typed.time || typed.machine || typed.ready_at || typed.jobs > 1);
  setSteps(rows);
  show(asked, offer);
}

if (history.state) restore(history.state);
