// The job at a glance.

import { write } from "../api.js";
import { button, card, el, fill, finding, grow, rebuild, setText, swatch } from "../dom.js";
import { duration, fixed, forOperator, shownUnit, toShown } from "../format.js";
import { panel, panelsOn } from "../panels.js";
import { Plots } from "../plots.js";
import {
  axesOf,
  blockerFindings,
  coordinates,
  longWait,
  nodes,
  parameter,
  positionCard,
  tile,
  updateAll,
} from "../widgets.js";

const SHARE_COLOURS = ["#5b6b7f", "#3ecf7a", "#e5d352", "#ffb020", "#ff5c54"];
const OVERRIDE_STEP = 10;

function readout({ label, tag, decimals, full_scale: full }, tags) {
  const numeric = ["int", "float"].includes(tags[tag].type);
  const places = tags[tag].perMinute ? Math.max(0, decimals - 2) : decimals;
  const show = (values) =>
    numeric ? fixed(toShown(values[tag], tags[tag]), places) : String(values[tag]) || "–";
  const share = (values) =>
    Math.abs(values[tag] / ((typeof full === "string" ? values[full] : full) || Infinity));
  return tile(label, shownUnit(tags[tag]), show, full != null && share);
}

function shares({ label, parts }) {
  const entries = Object.entries(parts).map(([name, tag], index, all) => {
    const colour =
      SHARE_COLOURS[Math.round((index * (SHARE_COLOURS.length - 1)) / (all.length - 1 || 1))];
    return { name, tag, colour, bar: swatch(colour), text: el("span") };
  });
  const legend = el(
    ".legend",
    entries.map((e) => el("span", swatch(e.colour), e.text)),
  );
  const bar = el(
    ".bar.thick",
    entries.map((entry) => entry.bar),
  );
  const update = (values) => {
    for (const { name, tag, bar: part, text } of entries) {
      fill(part, values[tag]);
      setText(text, `${name} ${fixed(100 * values[tag], 0)} %`);
    }
  };
  return { node: el(".column", el(".row", el("small", label), bar), legend), update };
}

function override(name, tag) {
  const field = parameter(name, tag);
  let value;
  const step = (by) =>
    write(name, Math.min(tag.high ?? Infinity, Math.max(tag.low ?? 0, value + by)));
  const keys = [
    button("−", () => step(-OVERRIDE_STEP)),
    field.node,
    button("+", () => step(OVERRIDE_STEP)),
  ];
  const update = (values) => {
    value = values[name];
    field.update(values);
  };
  return { node: el(".row", el("small", "Override"), keys), update };
}

export function run(layout) {
  const tags = forOperator(layout.tags);
  const matching = (pattern, make) =>
    Object.keys(tags)
      .filter((name) => pattern.test(name))
      .map((name) => make(name, tags[name]));
  const positions = axesOf(tags).map((axis) => coordinates(axis, tags));
  const axes = positionCard(tags, el("div", nodes(positions)));
  const panels = panelsOn("run", layout).map((item) => panel(item, tags));
  const placement = el("p", { id: "placement" });
  const job = [
    tile(
      "Progress",
      "%",
      (v) => fixed(v["plc.progress"], 1),
      (v) => v["plc.progress"] / 100,
    ),
    tile("Time left", "", (v) => duration(v["hmi.time_left_s"])),
    ...matching(/\.override_percent$/, override).slice(0, 1),
  ];
  const readouts = layout.readouts.map((item) => readout(item, tags));
  const bars = layout.shares.map(shares);
  const plots = new Plots(layout);
  const answer = el(".scroll", { id: "blockers" });
  const why = grow(card("Why won't it start?", answer));
  const process = grow(card("Process", el(".scroll", el(".tiles", nodes(readouts)))));
  const left = el(".column", axes.node, process, why);
  const cause = el("div", { id: "waiting" });
  const waiting = card("Why is the job waiting?", cause);
  const waitOf = longWait();
  const right = el(
    ".column",
    waiting,
    placement,
    plots.node,
    el(".card", el(".row.job", nodes(job))),
    bars.length > 0 && el(".card", nodes(bars)),
  );
  const keys = panels.length > 0 && el(".card.switches", el(".scroll", nodes(panels)));

  function update(status) {
    const { values, blockers, alarms } = status;
    const wait = waitOf(status);
    waiting.hidden = !wait;
    rebuild(cause, wait, () => (wait ? [finding("warning", wait.reason, wait.remedy)] : []));
    updateAll([axes, ...positions, ...job, ...readouts, ...bars, ...panels], values);
    const captions = layout.captions.map((name) => values[name]).filter(Boolean);
    setText(placement, captions.join(". "));
    placement.hidden = values["plc.in_job"] || !captions.length;
    for (const bar of bars) bar.node.parentNode.hidden = !values["plc.in_job"];
    plots.draw();
    [process.hidden, why.hidden] = [blockers.length > 0, !blockers.length];
    rebuild(answer, blockers, () =>
      blockerFindings(
        blockers,
        alarms.map((alarm) => alarm.tag),
      ),
    );
  }

  return { nodes: [left, right, keys], follow: (status) => plots.follow(status), update };
}
