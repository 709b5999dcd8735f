// What every page needs: requests, text on the page, and figures written for people.

/** The answer's JSON. Throws an Error whose `refused` is true if the agent itself said no. */
export async function request(path, { body, patienceMs = 130_000 } = {}) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), patienceMs);
  const post = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: body instanceof Blob ? body : JSON.stringify(body),
  };
  try {
    const response = await fetch(path, { signal: stop.signal, ...post });
    if (response.status === 401) location.reload(); // to the sign-in form
    const answer = await response.json();
    if (response.ok) return answer;
    throw Object.assign(new Error(answer.error), { refused: response.status < 500 });
  } finally {
    clearTimeout(timer);
  }
}

export const $ = (selector, within = document) => within.querySelector(selector);

/** An element around these nodes and texts. Those that are false or empty are left out. */
export function holding(tag, className, ...children) {
  const element = make(tag, className);
  element.append(...children.filter(Boolean));
  return element;
}

export function orderLink(id, text) {
  return Object.assign(make("a", "", text), { href: `/order?${new URLSearchParams({ id })}` });
}

/** Users' text only ever reaches the page as text. Writing the same again costs no layout. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function make(tag, className = "", textContent = "") {
  return Object.assign(document.createElement(tag), { className, textContent });
}

/** Only for what the agent's templates have made: they escape users' text. */
export function fill(element, html) {
  element.replaceChildren(...new DOMParser().parseFromString(html, "text/html").body.childNodes);
}

/** A form's fields that are filled in, with a ticked box as true. */
export function stated(form) {
  const value = (name, text) => form.elements[name].type === "checkbox" || text.trim();
  const fields = [...new FormData(form)].map(([name, text]) => [name, value(name, text)]);
  return Object.fromEntries(fields.filter(([, given]) => given));
}

/** Of letters that are not mistaken for one another. */
export function randomCode(length) {
  const letters = "23456789ABCDEFGHJKMNPQRSTUVWXYZ";
  const bytes = [...crypto.getRandomValues(new Uint8Array(length))];
  return bytes.map((byte) => letters[byte % letters.length]).join("");
}

export const seconds = (stamp) => Date.parse(stamp) / 1000;
export const sentence = (...parts) => parts.filter(Boolean).join(" · ");
export const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
const two = (n) => String(n).padStart(2, "0");

/** Never 0% or 100% for what is only nearly so. */
export function percent(chance) {
  if (chance > 0 && chance < 0.005) return "<1%";
  return chance < 1 && chance >= 0.995 ? ">99%" : `${Math.round(chance * 100)}%`;
}

/** How old the forecast behind a page is, as templates/forecast.html says it. */
export function forecastAge({ made_at: madeAt, fresh }, now) {
  if (!madeAt) return fresh ? "" : "The first forecast is being worked out.";
  const age = Math.max(now - madeAt, 1);
  const [size, unit] = age < 90 ? [1, "s"] : age < 5400 ? [60, "min"] : [3600, "h"];
  return `Forecast from ${Math.round(age / size)}\u00a0${unit} ago.${fresh ? "" : " A new one is being worked out."}`;
}

/** 4:05, 1:04:05, or 2d 03h. */
export function stopwatch(total) {
  const s = Math.max(Math.floor(total), 0);
  const [hours, minutes] = [Math.floor(s / 3600), Math.floor(s / 60) % 60];
  if (hours >= 24) return `${Math.floor(hours / 24)}d ${two(hours % 24)}h`;
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(s % 60)}`;
}

/** 4.2s, 12min 50s, or 3h 05min. */
export function span(total) {
  const [s, minutes] = [Math.round(total), Math.round(total / 60)];
  if (s < 60) return `${total < 10 ? Number(total.toFixed(1)) : s}s`;
  if (s < 3600) return `${Math.floor(s / 60)}min ${two(s % 60)}s`;
  return `${Math.floor(minutes / 60)}h ${two(minutes % 60)}min`;
}

const STYLES = {
  second: { timeStyle: "medium" },
  minute: { timeStyle: "short" },
  day: { weekday: "short", day: "numeric", month: "short" },
  zoned: { hour: "2-digit", minute: "2-digit", second: "2-digit", timeZoneName: "short" },
};
const formats = new Map();

/** A moment in a machine's zone, whatever the zone of this device. */
export function format(moment, timeZone, style) {
  const key = `${timeZone} ${style}`;
  if (!formats.has(key)) {
    const within = (zone) => new Intl.DateTimeFormat("en-GB", { timeZone: zone, ...STYLES[style] });
    try {
      formats.set(key, within(timeZone));
    } catch {
      formats.set(key, within("UTC")); // a zone newer than this browser; the page's clock says UTC
    }
  }
  return formats.get(key).format(moment * 1000);
}

/** The time of day, or the day and the minute if it is not today. */
export function when(moment, zone, now) {
  const day = format(moment, zone, "day");
  if (day === format(now, zone, "day")) return format(moment, zone, "second");
  return `${day.replaceAll(" ", "\u00a0")} ${format(moment, zone, "minute")}`;
}

/** Fri 5 Mar 16:00, with seconds only if it is near. */
export function dayAndTime(moment, zone, now) {
  const time = format(moment, zone, Math.abs(moment - now) < 120 ? "second" : "minute");
  return `${format(moment, zone, "day").replaceAll(" ", "\u00a0")} ${time}`;
}
