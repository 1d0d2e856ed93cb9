// The groups of controls that plugins describe.

import { post } from "./api.js";
import { button, el } from "./dom.js";
import { command, display, nodes, parameter, updateAll } from "./widgets.js";

/** Writes several tags at once. It is lit while they have those values, unless one is a command. */
function writer({ label, writes }, tags) {
  const node = button(label, () => post("api/tags", writes));
  const wanted = Object.entries(writes);
  const choice = wanted.every(([name]) => tags[name].kind === "parameter");
  const update = (values) => {
    if (choice) node.ariaPressed = wanted.every(([name, value]) => values[name] === value);
  };
  return { node, update };
}

function control(item, tags) {
  if (item.writes) return writer(item, tags);
  const [{ label, tag: name }, tag] = [item, tags[item.tag]];
  if (tag.kind === "command") return command(name, tag, label);
  if (tag.kind === "parameter" && tag.type === "bool") return parameter(name, tag, label);
  // Shown as a plain value, since an unmet interlock's amber would read as "on" under its label.
  const inner = tag.kind === "parameter" ? parameter(name, tag) : display(name, { ...tag, kind: "" });
  inner.node.dataset.tag = name;
  const node = el(`label.${tag.type}`, { title: tag.doc }, el("small.clip", label), inner.node);
  const update = (values) => {
    inner.update(values);
    node.hidden = values[name] === "" && tag.kind !== "parameter";
  };
  return { node, update };
}

export function panel({ label, controls }, tags) {
  const parts = controls.map((item) => control(item, tags));
  const node = el(".panel", el("h2", label), nodes(parts));
  return { node, update: (values) => updateAll(parts, values) };
}

export const panelsOn = (page, { panels }) => panels.filter((item) => item.page === page);
