// The field for one typed line.

import { post } from "./api.js";
import { button, el, setText } from "./dom.js";

const KEYS = [..."G789XYZ", "⌫", ..."F456UVC", "Clear", ..."-123.0", "Space"];

export function mdi() {
  const input = el("input.grow", { id: "mdi", ariaLabel: "MDI line", placeholder: "G90 G00 X5." });
  const [modes, answer] = [el("span.hint"), el("p", { id: "mdi-answer" })];
  const onsubmit = async (event) => {
    event.preventDefault();
    setText(answer, "");
    try {
      const { message } = await post("api/mdi", { text: input.value });
      [answer.className, answer.textContent] = ["dim", `Accepted. ${message}`];
    } catch (error) {
      [answer.className, answer.textContent] = ["problem", `Refused – ${error.message}`];
    }
  };
  const type = (key) => {
    const line = input.value;
    input.value = { "⌫": line.slice(0, -1), Clear: "", Space: `${line} ` }[key] ?? line + key;
  };
  const keys = KEYS.map((key) => button(key, () => type(key)));
  const node = el(
    "form.column",
    { onsubmit, autocomplete: "off" },
    el(".row", el("h2.grow", "One line, in the work system"), modes),
    el(".row", input, el("button.primary", "Run line")),
    el(".letters", keys),
    answer,
  );
  return { node, update: (values) => setText(modes, values["mdi.modes"] ?? "") };
}
