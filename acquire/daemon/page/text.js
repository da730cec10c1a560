// Building elements and writing quantities. Strings become text nodes, so a name can never become markup.

export const $ = (id) => document.getElementById(id);

export function html(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

const shown = new Map();
const nameOf = (node) => node.getAttribute("aria-label") ?? node.textContent;

// Rebuilds an element only when its facts change, which keeps selection and half-made clicks.
// The focus returns to the control of the same name, and never passes to another.
export function show(id, facts, make) {
  const signature = JSON.stringify(facts), node = $(id), focused = document.activeElement;
  if (shown.get(id) === signature) return;
  shown.set(id, signature);
  const hadFocus = node !== focused && node.contains(focused);
  node.replaceChildren(...[make()].flat().filter(Boolean));
  if (!hadFocus) return;
  const same = [...node.querySelectorAll(focused.tagName)].find((each) => nameOf(each) === nameOf(focused));
  if (!same) node.tabIndex = -1;
  (same ?? node).focus({ preventScroll: true });
}

export const badge = (word, tone = word) => html("span", { class: `badge ${tone}` }, word);

// The second half of a double click could land on whatever has taken the button's place.
export const button = (text, act, attributes = {}) =>
  html("button", { type: "button", click: (event) => event.detail > 1 || act(), ...attributes }, text);

export const toggle = (text, on, act, attributes = {}) => button(text, act, { "aria-pressed": on, ...attributes });

export const figures = (pairs) =>
  pairs.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)));

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const quiet = (text, tag = "p") => html(tag, { class: "quiet" }, text);

export const inScale = (celsius, unit) => (unit === "F" ? celsius * 1.8 + 32 : celsius);

export const number = (value, digits) => (Number(value.toFixed(digits)) || 0).toFixed(digits).replace("-", "−");

export const degrees = (celsius, unit, digits = 1) =>
  celsius === null ? "–" : `${number(inScale(celsius, unit), digits)} °${unit}`;

export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function age(seconds) {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  return seconds < 48 * 3600 ? duration(seconds) : `${Math.floor(seconds / 86400)} days`;
}

export const hoursMinutes = (seconds) =>
  `${Math.floor(seconds / 3600)}:${String(Math.floor(seconds / 60) % 60).padStart(2, "0")}`;

export const moment = (utc) =>
  new Date(utc * 1000).toLocaleString([], {
    weekday: "short", day: "numeric", month: "short", year: Date.now() / 1000 - utc > 180 * 86400 ? "numeric" : undefined,
    hour: "2-digit", minute: "2-digit", hourCycle: "h23",
  });
