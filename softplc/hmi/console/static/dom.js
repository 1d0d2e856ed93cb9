// Builds elements. Text only ever goes in as text nodes, so no name or message can become markup.

export function el(selector, ...children) {
  const [name, ...classes] = selector.split(".");
  const node = document.createElement(name || "div");
  node.classList.add(...classes);
  for (const child of children.flat()) {
    if (child?.constructor === Object) Object.assign(node, child);
    else if (child != null && child !== false) node.append(child);
  }
  return node;
}

export const card = (title, ...children) => el(".card", el("h2", title), ...children);
export const button = (label, onclick, classes = "") =>
  el(`button${classes}`, { type: "button", onclick }, label);

export function grow(node) {
  node.classList.add("grow");
  return node;
}

export function table(headings, rows) {
  const head = el(
    "tr",
    headings.map((heading) => el("th", heading)),
  );
  return el("table", el("thead", head), el("tbody", rows));
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const shown = new WeakMap();

/** Rebuilds a node only when its data has changed, so that a finger keeps hold of a button. */
export function rebuild(node, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(node) === key) return;
  shown.set(node, key);
  node.replaceChildren(...[build(data)].flat());
}

export function finding(tone, text, ...details) {
  const lines = details.filter(Boolean).map((line) => el(".hint", line));
  const node = el(".finding", el("b", text), lines);
  node.dataset.tone = tone;
  return node;
}

export function swatch(colour) {
  const node = el("i");
  node.style.background = colour;
  return node;
}

export function fill(bar, share) {
  bar.style.width = `${100 * Math.min(1, Math.max(0, share || 0))}%`;
}

/** A row of buttons of which one is chosen. */
export function chooser(labels, onchoose, classes = "") {
  const choose = (index) => {
    buttons.forEach((node, other) => (node.ariaPressed = other === index));
    onchoose(index);
  };
  const buttons = labels.map((label, index) => button(label, () => choose(index), classes));
  return { buttons, choose };
}

export function download(name, blob) {
  const link = el("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
