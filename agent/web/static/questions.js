// What the page asks before it reports. Each answer is a report's fields, or null for none.

import { $, count, write } from "./common.js";

const DEAF_MS = 400; // so that the second half of a double tap does not answer the question
const figure = (pieces) => pieces.toLocaleString("en");

/** Resolves to the value of the button that was pressed. `revise` follows what is typed. */
function ask(form, title, revise = () => {}) {
  const dialog = form.closest("dialog");
  const buttons = [...form.querySelectorAll("button")];
  const deafen = (deaf) => buttons.forEach((button) => button.setAttribute("aria-disabled", deaf));
  write($("h2", form), title);
  form.oninput = revise;
  form.onclick = (event) => {
    if (buttons[0].getAttribute("aria-disabled") === "true") event.preventDefault();
    else if (event.target.type === "button") dialog.close();
  };
  revise({});
  deafen(true);
  setTimeout(deafen, DEAF_MS, false);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

function formOf(name) {
  const form = $(`#ask-${name} form`);
  form.reset();
  return form;
}

function offer(form, value, words) {
  const button = $(`[value=${value}]`, form);
  button.hidden = !words;
  write(button, words || "");
}

function offerSteps(form, { step, earlier_steps: earlier = [] }) {
  form.from_step.replaceChildren(new Option(`this step, ${step}`, ""), ...earlier.map((name) => new Option(name)));
  $(".from-step", form).hidden = !earlier.length;
}

/** Of a choice and the field beside it, the one that was touched last counts. */
function oneOf({ target }, form, choice, field) {
  if (target?.name === choice) form[field].value = "";
  if (target?.name === field) for (const option of form[choice]) option.checked = false;
}

const reasonIn = (form) => form.other.value.trim() || form.reason.value;

/** The run has ended with fewer good pieces than the lot has. */
export async function askAboutTheRest(job) {
  const [form, { quantity }] = [formOf("done"), job];
  // With scrap but no count, all that was not scrapped is most likely good.
  form.good.value = job.made || Math.max(quantity - job.scrap, 0);
  form.good.max = quantity;
  form.scrap.value = job.scrap;
  offerSteps(form, job);
  const answer = await ask(form, `${job.job_id}: how many of the ${figure(quantity)} are good?`, () => {
    const good = form.good.valueAsNumber || 0;
    const missing = Math.max(quantity - good, 0);
    write($(".asked", form), missing ? `${count(missing, "piece")} missing. Is the rest to be made?` : "");
    offer(form, "rest", missing && `Yes, make ${figure(missing)} more`);
    offer(form, "short", missing && good && `No, close it with ${figure(good)}`);
    offer(form, "all", `All ${figure(quantity)} are good`);
    $(".from-step", form).hidden = !(missing && form.scrap.valueAsNumber && job.earlier_steps?.length);
  });
  if (!answer) return null;
  const [good, scrap] = [form.good.valueAsNumber, Math.max(form.scrap.valueAsNumber || 0, 0)];
  if (answer === "all" || good >= quantity) return { quantity, scrap };
  const from_step = answer === "rest" && scrap ? form.from_step.value : "";
  return { quantity: good, scrap, short: answer === "short", from_step };
}

/** The answer has `more` pieces of scrap or, if the whole lot may be scrapped, perhaps `scrapped`. */
export async function askAboutScrap(job, mayScrapTheLot) {
  const form = formOf("scrap");
  form.more.max = job.quantity;
  offerSteps(form, job);
  offer(form, "all", job.quantity > 1 ? `Scrap all ${figure(job.quantity)}, and begin again` : "Scrap it, and begin again");
  $(".whole", form).hidden = !mayScrapTheLot;
  const single = mayScrapTheLot && job.quantity === 1;
  $(".fields", form).hidden = $("[value=some]", form).hidden = form.more.disabled = single;
  const answer = await ask(form, `Scrap from ${job.job_id}`);
  if (answer === "all") return { scrapped: true, from_step: form.from_step.value };
  return answer ? { more: form.more.valueAsNumber } : null;
}

export async function askWhyAside(job) {
  const form = formOf("aside");
  const answer = await ask(form, `Put ${job.job_id} aside`, (event) => {
    oneOf(event, form, "reason", "other");
    form.other.setCustomValidity(reasonIn(form) ? "" : "Choose a reason, or write one.");
  });
  return answer ? { reason: reasonIn(form) } : null;
}

/** What is left blank stays as it was. `now` reads the agent's clock. */
export async function askAboutTheStop({ machine, down_reason, down_until, down_estimate }, now) {
  const form = formOf("stop");
  form.reason.value = down_reason ?? "";
  if (!form.reason.value) form.other.value = down_reason ?? "";
  const answer = await ask(form, `${machine} is down`, (event) => {
    oneOf(event, form, "reason", "other");
    oneOf(event, form, "lasts", "until");
  });
  const [lasts, typed, reason] = [form.lasts.value, form.until.value, reasonIn(form)];
  if (!answer || !(lasts || typed || reason)) return null;
  if (!lasts && !typed) return { reason, until: down_estimate ? null : down_until };
  return { reason, estimate: true, until: typed || (Number(lasts) ? Math.round(now() + Number(lasts)) : null) };
}
