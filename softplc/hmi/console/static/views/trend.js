// Any of the scan's numbers and bits against time, with every scan in it.

import { get } from "../api.js";
import { COLOURS, GRID, begin, label, multiples, stroke } from "../canvas.js";
import { button, card, chooser, download, el, rebuild } from "../dom.js";
import { plain, roundStep, withUnit } from "../format.js";

const SPANS_S = [0.2, 2, 10, 60];
const [LEFT_PX, BOTTOM_PX, TITLE_PX] = [74, 20, 24];

/** Each column of pixels runs from its lowest to its highest sample, so no spike is lost. */
function envelope(samples, count, width) {
  const points = [];
  const [offset, stride] = [count - samples.length, Math.max(1, Math.floor(count / width))];
  for (let index = 0; index < samples.length; index += stride) {
    const part = samples.slice(index, index + stride).filter((value) => value != null);
    const at = (offset + index) / count;
    if (part.length) points.push([at, Math.min(...part)], [at + stride / count, Math.max(...part)]);
    else points.push(null);
  }
  return points;
}

function lane(pen, points, title, colour, [top, width, height]) {
  const levels = points.filter(Boolean).map(([, value]) => value);
  let [low, high] = levels.length ? [Math.min(...levels), Math.max(...levels)] : [0, 1];
  if (low === high) [low, high] = [low - 1, high + 1];
  const y = (value) => top + TITLE_PX + ((high - value) / (high - low)) * (height - TITLE_PX - 8);
  for (const value of multiples(roundStep(((high - low) * 30) / (height - TITLE_PX)), low, high)) {
    stroke(
      pen,
      [
        [LEFT_PX, y(value)],
        [LEFT_PX + width, y(value)],
      ],
      GRID,
      1,
    );
    label(pen, plain(value), LEFT_PX - 6, y(value) + 4, "right");
  }
  stroke(pen, points, colour, 1.25, ([at, value]) => [LEFT_PX + at * width, y(value)]);
  label(pen, title, LEFT_PX + 4, top + 16, "left", colour);
}

export function trend({ tags, readouts, period_s: period }) {
  const all = Object.keys(tags).filter(
    (name) => tags[name].type !== "str" && !name.startsWith("hmi."),
  );
  const rank = (name) => `${Number(name.startsWith("device."))}${name}`;
  all.sort((first, second) => rank(first).localeCompare(rank(second)));
  const usual = readouts.map(({ tag }) => tag).filter((name) => tags[name].type === "float");
  let names = [...usual.slice(0, 2), "plc.busy_us"];
  let [series, next, span, held] = [names.map(() => []), 0, 0, false];
  const [canvas, list] = [el("canvas"), el(".scroll")];
  const search = el("input", { type: "search", placeholder: "Find a tag" });
  const spans = chooser(
    SPANS_S.map((seconds) => `${seconds} s`),
    (index) => (span = SPANS_S[index]),
  );
  spans.choose(2);
  const setHeld = (value) => (hold.ariaPressed = held = value);
  const hold = button("Hold", () => setHeld(!held), ".toggle");

  function choose(chosen) {
    names = chosen.slice(-COLOURS.length);
    [series, next] = [names.map(() => []), 0];
    setHeld(false);
  }

  function entry(name) {
    const chosen = names.includes(name);
    const toggle = () =>
      choose(chosen ? names.filter((other) => other !== name) : [...names, name]);
    return Object.assign(button(el("span.clip", name), toggle, ".entry"), {
      ariaPressed: chosen,
      title: tags[name].doc,
    });
  }

  function save() {
    const rows = (series[0] ?? []).map((_, row) => [
      plain(row * period),
      ...series.map((s) => s[row]),
    ]);
    download("trend.csv", new Blob([[["t", ...names], ...rows].join("\n"), "\n"]));
  }

  async function fetchMore() {
    const asked = names;
    const answer = await get(
      `console/trend?from=${next}${asked.map((name) => `&tag=${name}`).join("")}`,
    );
    if (asked !== names || held) return;
    const most = Math.round(SPANS_S.at(-1) / period);
    const missed = Array(next ? Math.min(answer.first - next, most) : 0).fill(null);
    series = series.map((samples, index) =>
      samples.concat(missed, answer.series[index]).slice(-most),
    );
    next = answer.next;
  }

  async function update() {
    const found = all.filter(
      (name) => name.includes(search.value.trim().toLowerCase()) && !names.includes(name),
    );
    rebuild(list, [names, search.value], () => [...names, ...found].map(entry));
    if (!held) await fetchMore();
    const [pen, canvasWidth, canvasHeight] = begin(canvas);
    const [width, height] = [canvasWidth - LEFT_PX - 16, canvasHeight - BOTTOM_PX];
    if (width <= 0) return;
    for (const ago of multiples(roundStep(span / 7), 0, span)) {
      const x = LEFT_PX + width * (1 - ago / span);
      stroke(
        pen,
        [
          [x, 0],
          [x, height],
        ],
        GRID,
        1,
      );
      label(pen, `${plain(-ago)} s`, x, height + 14, "center");
    }
    const [count, each] = [Math.ceil(span / period), height / names.length];
    names.forEach((name, index) => {
      const title = `${name}  ${withUnit(series[index].at(-1), tags[name])}`;
      lane(pen, envelope(series[index].slice(-count), count, width), title, COLOURS[index], [
        index * each,
        width,
        each,
      ]);
    });
  }

  return {
    nodes: [
      card(`Up to ${COLOURS.length} tags`, search, list),
      el(".card", el(".row", spans.buttons, el(".grow"), hold, button("Save CSV", save)), canvas),
    ],
    enter: (name) => all.includes(name) && !names.includes(name) && choose([...names, name]),
    update,
  };
}
