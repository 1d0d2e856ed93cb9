// A plugin's drawing to scale, with its live points and the way that they have come.

import { COLOURS, DIM, GRID, begin, label, multiples, stroke } from "./canvas.js";
import { button, el, rebuild, swatch } from "./dom.js";
import { plain, roundStep } from "./format.js";

const MAX_TRAIL = 20000;
const LEAST_SPAN = 0.1;
const LEAST_TABLE_SPAN = 2;
const MARGIN_PX = 30;
const OVERVIEW_PX = 72;
const [TRAVEL, ZERO] = ["#ffb020", "#3ecf7a"];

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

const round = ([[left, near], [right, far]]) => [
  [left, near],
  [right, near],
  [right, far],
  [left, far],
  [left, near],
];

function cross(pen, [x, y], colour, size) {
  stroke(pen, [[x - size, y], [x + size, y], null, [x, y - size], [x, y + size]], colour, 1);
}

export class Plot {
  constructor({ label: title, marks, travel, ...tags }) {
    Object.assign(this, { title, marks, tags, canvas: el("canvas"), legend: el(".legend") });
    this.travel = travel ? round([0, 1].map((end) => travel.map((ends) => ends[end]))) : [];
    this.placement = [0, 0, 0];
    const toggle = () => (whole.ariaPressed = this.whole = !this.whole);
    const whole = travel && button("Whole table", toggle, ".slim");
    this.node = el(".card", el(".row", el("h2.grow", title), this.legend, whole), this.canvas);
    this.show({});
  }

  show(outline) {
    this.outline = outline;
    this.extent = bounds(Object.values(outline));
    // A mark with no line of its own would only sit on top of another.
    const names = Object.keys(this.marks);
    this.shown = names.filter((name, index) => !index || outline[name]?.length);
    if (!this.extent.length && !this.tags.tool) this.shown = names;
    this.clear();
    const keys = this.shown.map((name, index) => [COLOURS[index], name]);
    if (this.tags.zero) keys.push([ZERO, "Work zero"]);
    if (this.travel.length) keys.push([TRAVEL, "Travel"]);
    rebuild(this.legend, keys, () => keys.map(([colour, name]) => el("span", swatch(colour), name)));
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

  /** From the drawing's coordinates to the table's. */
  put([x, y]) {
    const [atX, atY, degrees] = this.placement;
    const [cos, sin] = [Math.cos, Math.sin].map((of) => of((degrees * Math.PI) / 180));
    return [atX + x * cos - y * sin, atY + x * sin + y * cos];
  }

  /** The rectangle round the drawing, where it lies. */
  frame() {
    return this.extent.length ? round(this.extent).map((corner) => this.put(corner)) : [];
  }

  /** Called for every status, also while another view is in front. */
  follow(values) {
    const read = (tags) => tags?.map((tag) => values[tag] ?? 0);
    const { placed_by: placedBy, tool, zero } = this.tags;
    const [wasInJob, before] = [this.inJob, String(this.placement)];
    // A set-up cycle has an origin of its own, which is not the program's.
    const cycle = Boolean(placedBy && values["plc.in_job"] && values["plc.job_owner"]);
    this.inJob = values["plc.in_job"] && !cycle;
    if (placedBy && !cycle) this.placement = read(placedBy);
    [this.tool, this.zero] = [read(tool), zero && values[zero[2]] ? read(zero.slice(0, 2)) : null];
    const marked = this.inJob || !tool ? this.shown : [];
    this.points = marked.map((name) => this.put(read(this.marks[name])));
    if (this.inJob ? !wasInJob : String(this.placement) !== before) this.clear();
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
    const table = this.whole ? this.travel : [];
    return bounds([this.frame(), this.reached, this.points, [this.tool], table]);
  }

  span() {
    const [low, high] = this.box();
    const least = this.tool && !this.inJob ? LEAST_TABLE_SPAN : LEAST_SPAN;
    return [0, 1].map((axis) => Math.max(high[axis] - low[axis], least));
  }

  draw() {
    const [pen, width, height] = begin(this.canvas);
    const [[low, high], [spanX, spanY]] = [this.box(), this.span()];
    const overview = this.travel.length > 0 && !this.whole;
    const free = width - (overview ? OVERVIEW_PX - MARGIN_PX / 2 : 0);
    const scale = Math.min((free - 2 * MARGIN_PX) / spanX, (height - 2 * MARGIN_PX) / spanY);
    if (!(scale > 0)) return;
    const left = (low[0] + high[0] - free / scale) / 2;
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
    stroke(pen, this.travel, TRAVEL, 1, place);
    if (this.zero) this.drawZero(pen, place(this.zero));
    const placed = (point) => place(this.put(point));
    if (this.standsStill()) cross(pen, placed(this.extent[0]), COLOURS[0], 18);
    for (const [name, points] of Object.entries(this.outline)) {
      const index = this.shown.indexOf(name);
      pen.setLineDash(index < 0 ? [4, 4] : []);
      stroke(pen, points, index < 0 ? DIM : `${COLOURS[index]}88`, 1.25, placed);
    }
    pen.setLineDash([]);
    this.trails.forEach((trail, index) => stroke(pen, trail, COLOURS[index], 2.5, place));
    this.points.map(place).forEach(([x, y], index) => {
      if (!this.tool) cross(pen, [x, y], "#fff", 11);
      pen.beginPath();
      pen.arc(x, y, 5, 0, 2 * Math.PI);
      pen.fillStyle = COLOURS[index];
      pen.fill();
    });
    if (this.tool) cross(pen, place(this.tool), "#fff", 11);
    if (overview) this.drawOverview(pen, width);
  }

  drawZero(pen, [x, y]) {
    pen.beginPath();
    pen.arc(x, y, 7, 0, 2 * Math.PI);
    pen.strokeStyle = ZERO;
    pen.stroke();
    cross(pen, [x, y], ZERO, 7);
  }

  /** The whole travel in a corner, with the part and the tool in it. */
  drawOverview(pen, width) {
    const [low, high] = bounds([this.travel, this.frame(), [this.tool]]);
    const scale = OVERVIEW_PX / Math.max(high[0] - low[0], high[1] - low[1]);
    const place = ([x, y]) => [width - 6 - (high[0] - x) * scale, 6 + (high[1] - y) * scale];
    stroke(pen, this.travel, TRAVEL, 1, place);
    pen.fillStyle = "#171d25cc";
    pen.fill();
    stroke(pen, this.frame(), COLOURS[0], 2, place);
    if (this.tool) cross(pen, place(this.tool), "#fff", 4);
  }
}
