// Controls that are bound to tags. Each has a `node`, and an `update` that takes the values.

import { write } from "./api.js";
import { askNumber, askText } from "./dialogs.js";
import { button, el, fill, finding, setText } from "./dom.js";
import { blockOf, fixed, fromShown, keyOf, plain, toShown, unit, withUnit, words } from "./format.js";

const REPEATS_PER_HOLD = 4;

export function command(name, tag, label = words(keyOf(name))) {
  const node = tag.hold_s ? holdKey(name, tag, label) : button(label, () => write(name, true));
  node.title = tag.doc;
  node.dataset.tag = name;
  return { node, update() {} };
}

/** Writes for as long as it is pressed. If the page dies, the controller lets go by itself. */
function holdKey(name, tag, label) {
  const node = el("button.hold", { type: "button", oncontextmenu: () => false }, label);
  let repeating = false;
  const release = () => node.classList.remove("held");
  node.onpointerdown = async (event) => {
    if (event.button) return;
    node.releasePointerCapture(event.pointerId);
    node.classList.add("held");
    if (repeating) return;
    repeating = true;
    try {
      while (node.classList.contains("held") && node.offsetParent) {
        const next = performance.now() + (1000 * tag.hold_s) / REPEATS_PER_HOLD;
        await write(name, true);
        while (node.classList.contains("held") && performance.now() < next) {
          await new Promise((resolve) => setTimeout(resolve, 10));
        }
      }
      await write(name, false);
    } finally {
      repeating = false;
      release();
    }
  };
  node.onpointerup = node.onpointerleave = node.onpointercancel = release;
  addEventListener("blur", release);
  document.addEventListener("visibilitychange", release);
  return node;
}

export function parameter(name, tag, label) {
  let value;
  const bounds = [
    tag.low != null && `At least ${withUnit(tag.low, tag)}`,
    tag.high != null && `At most ${withUnit(tag.high, tag)}`,
  ].filter(Boolean);
  const hint = [tag.doc, ...bounds].join(". ");
  const ask = tag.type === "str" ? askText : askNumber;
  const accept = (typed) => {
    const wanted = fromShown(typed, tag);
    // The controller would name the limits in its own unit.
    if (tag.perMinute && (wanted < tag.low || wanted > tag.high))
      throw new Error(bounds.join(". "));
    return write(name, wanted);
  };
  const node =
    tag.type === "bool"
      ? button(label, () => write(name, !value), label && ".toggle")
      : button("", () => ask(name, hint, plain(toShown(value, tag)), accept), ".field");
  node.dataset.tag = name;
  const update = (values) => {
    value = values[name];
    if (tag.type === "bool") node.ariaPressed = value;
    if (!label) setText(node, withUnit(value, tag));
  };
  return { node, update };
}

export function display(name, tag) {
  const node = el(tag.type === "bool" ? "span.lamp" : tag.type === "str" ? "span.text" : "span");
  const tones = { alarm: ["", "fault"], interlock: ["warning", "good"] }[tag.kind] ?? ["", "live"];
  const update = (values) => {
    if (tag.type !== "bool") return setText(node, withUnit(values[name], tag));
    node.dataset.tone = tones[Number(values[name])];
    node.title = plain(values[name]);
  };
  return { node, update };
}

/** A table row with the tag's name and meaning, and the control that suits its kind. */
export function tagRow(name, tag, label, ...cells) {
  const control = ({ command, parameter }[tag.kind] ?? display)(name, tag);
  const node = el(
    "tr",
    el("td", label, el(".hint", tag.doc)),
    el("td.digits", control.node),
    cells,
  );
  return { node, update: control.update };
}

export function position(name, tag) {
  const output = el("output.digits");
  output.dataset.tag = name;
  const letter = keyOf(blockOf(name)).toUpperCase();
  const node = el(".axis", el("b", letter), output, el("span.hint", unit(tag.unit)));
  return { node, update: (values) => setText(output, fixed(values[name], 4)) };
}

/** An axis in the work system, with its machine position and its distance to go beside it. */
export function coordinates(axis, tags) {
  const [work, machine] = [`${axis}.work_position`, `${axis}.position`];
  if (!(work in tags)) return position(machine, tags[machine]);
  const main = position(work, tags[work]);
  const lesser = [machine, `${axis}.to_go`].map((name) => {
    const output = el("output");
    output.dataset.tag = name;
    return { node: output, update: (values) => setText(output, fixed(values[name], 4)) };
  });
  main.node.lastChild.replaceWith(el(".lesser.digits", nodes(lesser)));
  if (tags[work].unit !== "mm") main.node.firstChild.append(unit(tags[work].unit));
  return { node: main.node, update: (values) => updateAll([main, ...lesser], values) };
}

export const axesOf = (tags) =>
  Object.keys(tags)
    .filter((name) => /^axis\.[^.]+\.position$/.test(name))
    .map(blockOf);

/** The card for the rows of `coordinates`. */
export function positionCard(tags, ...rows) {
  const plainAxes = !axesOf(tags).some((axis) => `${axis}.work_position` in tags);
  const system = "work.system" in tags;
  const title = el("h2.grow", plainAxes ? "Machine position" : "Work, mm");
  const heading = el(".row", title, !plainAxes && el("small", "Machine / to go"));
  const update = (values) => system && setText(title, `Work G${values["work.system"]}, mm`);
  return { node: el(".card.positions", heading, ...rows), update };
}

/** `show` turns the values into text; `share`, if given, into the length of a bar. */
export function tile(label, unitText, show, share) {
  const [output, bar] = [el("output"), el("i")];
  const figure = el("div", output, el("span.hint", unit(unitText)));
  const node = el(".tile", el("small.clip", label), figure, share && el(".bar", bar));
  const update = (values) => {
    setText(output, show(values));
    if (share) fill(bar, share(values));
  };
  return { node, update };
}

export const nodes = (widgets) => widgets.map((widget) => widget.node);
export const updateAll = (widgets, values) => widgets.forEach((widget) => widget.update(values));

export const blockerFindings = (blockers, alarms) =>
  blockers.map(({ text, remedy, tag }) =>
    finding(alarms.includes(tag) ? "fault" : "warning", text, remedy, tag),
  );

const SHORT_WAIT_MS = 1000;

/** Makes a function from the status to why the job waits. Short holds would only flicker. */
export function longWait() {
  let since;
  return ({ values, wait_remedies: remedies }) => {
    const reason = values["plc.waiting_for"];
    since = reason ? (since ?? performance.now()) : undefined;
    const long = reason && performance.now() - since > SHORT_WAIT_MS;
    return long ? { reason, remedy: remedies.join(". ") } : null;
  };
}
