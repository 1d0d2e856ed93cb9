// Values as people read them.

export function fixed(value, decimals) {
  if (value == null) return "–";
  const text = value.toFixed(decimals);
  return Number(text) === 0 ? text.replace("-", "") : text;
}

export function plain(value) {
  if (value == null) return "–";
  if (typeof value === "boolean") return value ? "on" : "off";
  if (typeof value !== "number" || Number.isInteger(value)) return String(value);
  return String(Number(Number(value.toFixed(6)).toPrecision(7)));
}

export const unit = (text) => (text ?? "").replace(/^u(?=[smA]\b)/, "µ").replace("deg", "°");
export const shownUnit = (tag) => (tag.perMinute ? "mm/min" : unit(tag.unit));
export const toShown = (value, tag) => (tag.perMinute && value != null ? value * 60 : value);
export const fromShown = (value, tag) =>
  tag.perMinute ? Number((value / 60).toPrecision(12)) : value;
export const withUnit = (value, tag) => `${plain(toShown(value, tag))} ${shownUnit(tag)}`.trim();

/** The tags for an operator's pages, where feeds are in mm/min. */
export const forOperator = (tags) =>
  Object.fromEntries(
    Object.entries(tags).map(([name, tag]) => [name, { ...tag, perMinute: tag.unit === "mm/s" }]),
  );

export const blockOf = (name) => name.slice(0, name.lastIndexOf("."));
export const keyOf = (name) => name.slice(name.lastIndexOf(".") + 1);
export const words = (key) => key[0].toUpperCase() + key.slice(1).replace(/[_.]/g, " ");

/** A key as a label, without the unit that ends it: the value shows that. */
export function labelOf(name, tag) {
  const suffix = `_${tag.unit.toLowerCase().replace(/\W/g, "_")}`;
  const key = keyOf(name);
  return words(key.endsWith(suffix) ? key.slice(0, -suffix.length) : key);
}

const two = (number) => String(Math.floor(number)).padStart(2, "0");

export function duration(seconds) {
  if (!(seconds >= 0)) return "–";
  return `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
}

export const clock = (date) =>
  [date.getHours(), date.getMinutes(), date.getSeconds()].map(two).join(":");

export function moment(seconds) {
  const date = new Date(seconds * 1000);
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())} ${clock(date)}`;
}

/** 1, 2 or 5 times a power of ten: the least such step that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= least);
}
