// Scan timing, service counters and the recorder.

import { PATIENT, request } from "../api.js";
import { button, card, download, el, fill, grow, rebuild, setText, table } from "../dom.js";
import { fixed, keyOf, plain } from "../format.js";
import { nodes, tagRow, tile, updateAll } from "../widgets.js";

function timing(name, names) {
  const [bar, text] = [el("i"), el("span.digits")];
  const update = (values) => {
    fill(bar, values[name] / names.reduce((sum, other) => sum + values[other], 0));
    setText(text, `${fixed(values[name], 1)} µs`);
  };
  return { node: el(".timing", el("span.clip", keyOf(name)), el(".bar", bar), text), update };
}

export function service({ tags, period_s: period }) {
  const names = Object.keys(tags);
  const time = (label, name) =>
    tile(
      label,
      "us",
      (v) => fixed(v[name], 0),
      (v) => v[name] / 1e6 / period,
    );
  const scan = [
    tile("Period", "ms", () => plain(period * 1000)),
    time("Busy", "plc.busy_us"),
    time("Longest", "plc.max_busy_us"),
    tile("Missed scans", "", (values) => plain(values["plc.overruns"])),
    time("Lateness", "plc.late_us"),
    time("Worst", "plc.max_late_us"),
  ];
  const plugins = names
    .filter((name) => name.startsWith("timing."))
    .map((name, _, all) => timing(name, all));
  const counters = names
    .filter((name) => tags[name].retain && tags[name].kind === "value")
    .filter((name) => ["int", "float"].includes(tags[name].type))
    .map((name) => tagRow(name, tags[name], name));
  const servers = el(".scroll");
  const save = button("Save the last minute", async () =>
    download("last-minute.rec", await (await request("api/recording", PATIENT)).blob()),
  );
  const hint = el(
    "p.hint",
    "Every input and command, for softplc replay. With a state folder, each fault saves one too.",
  );
  const count = ([label, value]) => el("tr", el("td", label), el("td.digits", value));
  return {
    nodes: [
      el(
        ".column",
        card("Scan", el(".tiles", nodes(scan))),
        card("Scan time by plugin", nodes(plugins)),
        grow(card("Servers", servers)),
      ),
      el(
        ".column",
        grow(card("Counters and other kept values", el(".scroll", table([], nodes(counters))))),
        card("Recorder", save, hint),
      ),
    ],
    update(status) {
      updateAll([...scan, ...plugins, ...counters], status.values);
      rebuild(servers, status.counters, (data) => table([], Object.entries(data).map(count)));
    },
  };
}
