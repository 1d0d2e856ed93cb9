// A plugin's drawing to scale, with its live points and the way that they have come.

import { COLOURS, DIM, GRID, begin, label, multiples, stroke } from "./canvas.js";
import { el, rebuild, swatch } from "./dom.js";
import { plain, roundStep } from "./format.js";

const MAX_TRAIL = 20000;
const LEAST_SPAN = 0.1;
const MARGIN_PX = 30;

function bounds(lines) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const point of lines.flat()) {
    if (!point) continue;
    for (const axis of [0, 1]) {
      box[axis] = Math.min(box[axis], point[axis]);
      box[axis + 2] = Math.max(box[axis + 2], point[axis]);
    }
  }
  return box[0] <= box[2] ? [box.slice(0, 2), box.slice(2)] : [];
}

export class Plot {
  constructor({ label: title, marks }) {
    Object.assign(this, { title, marks, canvas: el("canvas"), legend: el(".legend") });
    this.node = el(".card", el(".row", el("h2.grow", title), this.legend), this.canvas);
    this.show({});
  }

  show(outline) {
    this.outline = outline;
    this.extent = bounds(Object.values(outline));
    // A mark with no line of its own would only sit on top of another.
    const names = Object.keys(this.marks);
    this.shown = names.filter((name, index) => !index || outline[name]?.length);
    if (!this.extent.length) this.shown = names;
    this.clear();
    rebuild(this.legend, this.shown, () =>
      this.shown.map((name, index) => el("span", swatch(COLOURS[index]), name)),
    );
  }

  /** The program's whole drawing is one point, so there is nothing to watch. */
  standsStill() {
    const [low, high] = this.extent;
    return Boolean(low) && low.every((value, axis) => value === high[axis]);
  }

  clear() {
    this.trails = this.shown.map(() => []);
    this.reached = [];
  }

  /** Called for every status, also while another view is in front. */
  follow(values) {
    this.points = this.shown.map((name) => this.marks[name].map((tag) => values[tag] ?? 0));
    if (values["plc.in_job"] && !this.inJob) this.clear();
    this.inJob = values["plc.in_job"];
    if (!this.inJob) return;
    this.reached = bounds([this.reached, this.points]);
    const least = Math.hypot(...this.span()) / 2000;
    this.points.forEach(([x, y], index) => {
      const trail = this.trails[index];
      const [lastX, lastY] = trail.at(-1) ?? [Infinity, 0];
      if (Math.hypot(x - lastX, y - lastY) > least) trail.push([x, y]);
      if (trail.length > MAX_TRAIL) trail.splice(0, MAX_TRAIL / 10);
    });
  }

  box() {
    return bounds([this.extent, this.reached, this.points]);
  }

  span() {
    const [low, high] = this.box();
    return [0, 1].map((axis) => Math.max(high[axis] - low[axis], LEAST_SPAN));
  }

  draw() {
    const [pen, width, height] = begin(this.canvas);
    const [[low, high], [spanX, spanY]] = [this.box(), this.span()];
    const scale = Math.min((width - 2 * MARGIN_PX) / spanX, (height - 2 * MARGIN_PX) / spanY);
    if (!(scale > 0)) return;
    const left = (low[0] + high[0] - width / scale) / 2;
    const top = (low[1] + high[1] + height / scale) / 2;
    const place = ([x, y]) => [(x - left) * scale, (top - y) * scale];
    const step = roundStep(50 / scale);
    for (const x of multiples(step, left, left + width / scale)) {
      const [at] = place([x, 0]);
      stroke(
        pen,
        [
          [at, 0],
          [at, height],
        ],
        x ? GRID : "#303b49",
        1,
      );
      if (at > 30 && at < width - 16) label(pen, plain(x), at, height - 5, "center");
    }
    for (const y of multiples(step, top - height / scale, top)) {
      const [, at] = place([0, y]);
      stroke(
        pen,
        [
          [0, at],
          [width, at],
        ],
        y ? GRID : "#303b49",
        1,
      );
      if (at > 10 && at < height - 20) label(pen, plain(y), 4, at + 4, "left");
    }
    for (const [name, points] of Object.entries(this.outline)) {
      const index = this.shown.indexOf(name);
      pen.setLineDash(index < 0 ? [4, 4] : []);
      stroke(pen, points, index < 0 ? DIM : `${COLOURS[index]}88`, 1.25, place);
    }
    pen.setLineDash([]);
    this.trails.forEach((trail, index) => stroke(pen, trail, COLOURS[index], 2.5, place));
    this.points.map(place).forEach(([x, y], index) => {
      stroke(pen, [[x - 11, y], [x + 11, y], null, [x, y - 11], [x, y + 11]], "#fff", 1);
      pen.beginPath();
      pen.arc(x, y, 5, 0, 2 * Math.PI);
      pen.fillStyle = COLOURS[index];
      pen.fill();
      pen.stroke();
    });
  }
}
