// Every tag by block, with its Modbus address. Parameters are set here.

import { button, card, chooser, el, table } from "../dom.js";
import { blockOf } from "../format.js";
import { nodes, tagRow, updateAll } from "../widgets.js";

const MAX_ROWS = 200;

export function tags({ tags: all }) {
  const names = Object.keys(all);
  const groups = new Map([
    ["Parameters", (name) => all[name].kind === "parameter"],
    ["Interlocks", (name) => all[name].kind === "interlock"],
  ]);
  for (const block of names
    .map(blockOf)
    .filter((name) => !name.startsWith("device."))
    .sort()) {
    groups.set(block, (name) => blockOf(name) === block);
  }
  const list = el(".scroll");
  let [rows, group] = [[], null];

  function row(name) {
    const trend = button("Trend", () => (location.hash = `trend/${name}`));
    trend.disabled = all[name].type === "str" || name.startsWith("hmi.");
    return tagRow(
      name,
      all[name],
      name,
      el("td.tight.hint", all[name].register),
      el("td.tight", trend),
    );
  }

  function show() {
    const text = search.value.trim().toLowerCase();
    const found = names.filter(
      text ? (name) => `${name} ${all[name].doc}`.toLowerCase().includes(text) : group,
    );
    rows = found.slice(0, MAX_ROWS).map(row);
    const more = found.length > MAX_ROWS ? `${found.length - MAX_ROWS} more; search for them.` : "";
    list.replaceChildren(
      table(["Tag", "Value", "Modbus", ""], nodes(rows)),
      el("p.empty", found.length ? more : "No tag matches."),
    );
    list.scrollTop = 0;
  }

  const search = el("input", {
    type: "search",
    placeholder: "Find a tag by name or meaning",
    oninput: show,
  });
  const choice = chooser(
    [...groups.keys()].map((name) => el("span.clip", name)),
    (index) => {
      [group, search.value] = [[...groups.values()][index], ""];
      show();
    },
    ".entry",
  );
  choice.choose(0);
  return {
    nodes: [card("Blocks", el(".scroll", choice.buttons)), el(".card", search, list)],
    update: ({ values }) => updateAll(rows, values),
  };
}
