// Every device: its link, its points with forcing, and its raw registers.

import { get, post } from "../api.js";
import { askNumber } from "../dialogs.js";
import { button, card, chooser, el, grow, rebuild, setText, table } from "../dom.js";
import { fixed, plain } from "../format.js";
import { nodes, parameter, tagRow, tile, updateAll } from "../widgets.js";

function point(name, tag, label) {
  let value;
  const force = (to) => post("console/force", { tag: name, value: to });
  const keys =
    tag.type === "bool"
      ? [button("On", () => force(true)), button("Off", () => force(false))]
      : [button("Set", () => askNumber(`Force ${name}`, tag.doc, plain(value), force))];
  const release = button("Release", () => force(null));
  const forcing = tag.forceable ? el(".row", keys, release) : el("span.hint", "Never forced");
  const row = tagRow(name, tag, label, el("td.tight.dim", tag.kind), el("td.tight", forcing));
  row.node.dataset.tag = name;
  const update = ({ values, forces }) => {
    value = values[name];
    row.update(values);
    row.node.classList.toggle("forced", name in forces);
    release.disabled = !(name in forces);
    forcing.hidden = !values["plc.maintenance"];
  };
  return { node: row.node, update };
}

function register({ direction, table: kind, address, raw, points }) {
  const hex = (number) =>
    number == null ? "–" : `0x${number.toString(16).toUpperCase().padStart(4, "0")}`;
  const place = [el("td.tight.dim", direction), el("td.tight", kind), el("td.digits", address)];
  return el(
    "tr",
    place,
    el("td.digits", hex(raw)),
    el("td.digits", plain(raw)),
    el("td.hint", points.join(", ")),
  );
}

export function devices({ tags, devices: names }) {
  let [device, points, figures, showRaw] = [null, [], [], false];
  const [link, pointList, rawList, error] = [
    el(".tiles"),
    el(".scroll"),
    el(".scroll"),
    el("p.hint"),
  ];
  const entries = names.map((name) => ({ name, lamp: el("span.lamp"), text: el(".hint") }));

  function open(index) {
    device = names[index];
    const prefix = `device.${device}.`;
    const own = Object.keys(tags).filter((name) => name.startsWith(prefix));
    points = own.map((name) => point(name, tags[name], name.slice(prefix.length)));
    pointList.replaceChildren(table([], nodes(points)));
    const figure = (label, key) =>
      tile(label, tags[`link.${device}.${key}`].unit, (values) =>
        fixed(values[`link.${device}.${key}`], 0),
      );
    figures = [
      figure("Data age", "age_ms"),
      figure("Round trip", "round_trip_us"),
      figure("Errors", "errors"),
    ];
    link.replaceChildren(...nodes(figures));
  }

  const list = chooser(
    entries.map((e) => [e.lamp, el(".grow", el("b.clip", e.name), e.text)]),
    open,
    ".entry",
  );
  const tabs = chooser(["Points", "Raw registers"], (index) => {
    showRaw = index === 1;
    [pointList.hidden, rawList.hidden] = [showRaw, !showRaw];
  });
  tabs.choose(0);
  if (names.length) list.choose(0);
  const maintenance = parameter("cmd.maintenance", tags["cmd.maintenance"], "Maintenance mode");
  const hint = el(
    "p.hint",
    "Allows forcing and bars starting. It begins only between jobs, and leaving it releases every force.",
  );

  async function update(status) {
    const { values } = status;
    maintenance.update(values);
    for (const { name, lamp, text } of entries) {
      const [online, fresh, age] = ["online", "fresh", "age_ms"].map(
        (key) => values[`link.${name}.${key}`],
      );
      lamp.dataset.tone = !online ? "fault" : fresh ? "good" : "warning";
      setText(
        text,
        `${!online ? "No answer" : fresh ? "Online" : "Stale"} · ${fixed(age, 0)} ms old`,
      );
    }
    if (!device) return;
    updateAll(figures, values);
    updateAll(points, status);
    setText(error, `Last error: ${values[`link.${device}.last_error`] || "none"}`);
    if (!showRaw) return;
    const headings = ["", "Table", "Address", "Hex", "Value", "Points"];
    rebuild(rawList, await get(`console/registers?device=${device}`), (rows) =>
      table(headings, rows.map(register)),
    );
  }

  return {
    nodes: [
      el(
        ".column",
        grow(card("Devices", el(".scroll", list.buttons))),
        card("Forcing", maintenance.node, hint),
      ),
      el(
        ".column",
        el(".card", link, error),
        grow(el(".card", el(".row", tabs.buttons), pointList, rawList)),
      ),
    ],
    update,
  };
}
