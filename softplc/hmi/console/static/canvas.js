// What the path plot and the trend share.

export const COLOURS = ["#4cc2ff", "#e58bff", "#3ecf7a", "#ffb020", "#ff8a65", "#e8edf3"];
export const GRID = "#1e2630";
export const DIM = "#93a1b3";

/** A cleared context in CSS pixels, with its width and height. */
export function begin(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).getPropertyValue("--digits")}`;
  pen.lineJoin = "round";
  return [pen, width, height];
}

/** Joins points, lifting the pen at each null. */
export function stroke(pen, points, colour, width, place = (point) => point) {
  pen.beginPath();
  let lifted = true;
  for (const point of points) {
    if (point) pen[lifted ? "moveTo" : "lineTo"](...place(point));
    lifted = !point;
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.stroke();
}

export function label(pen, text, x, y, align, colour = DIM) {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y);
}

export function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}
