// Questions. They leave the command keys free, so that stop is never behind a dialog.

import { button, el } from "./dom.js";

function open(title, hint, body, action, accept) {
  document.querySelector("dialog")?.close();
  const problem = el("p.problem");
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      await accept();
      dialog.close();
    } catch (error) {
      problem.textContent = error.message;
    }
  };
  const keys = el(
    ".row",
    button("Cancel", () => dialog.close()),
    el("button.primary", action),
  );
  const form = el(
    "form.column",
    { onsubmit },
    el("b", title),
    el("p.hint", hint),
    body,
    problem,
    keys,
  );
  const dialog = el("dialog", { onclose: () => dialog.remove() }, form);
  document.body.append(dialog);
  dialog.show();
  return dialog;
}

export const confirm = (title, hint, action, accept) => open(title, hint, [], action, accept);

export function askToken(hint) {
  const input = el("input", { type: "password", ariaLabel: "Token", pattern: "[!-~]+" });
  const accept = () => localStorage.setItem("token", input.value);
  const dialog = open("Access token", hint, input, "Connect", accept);
  return new Promise((resolve) => dialog.addEventListener("close", resolve));
}

/** A text field with a keypad, for panels without a keyboard. The first key replaces the value. */
export function askText(title, hint, value, accept, inputMode = "text") {
  const input = el("input", { value, ariaLabel: "Value", inputMode });
  let fresh = true;
  const press = (key) => {
    const text = fresh && key !== "±" ? "" : input.value;
    fresh = false;
    if (key === "±") input.value = text.startsWith("-") ? text.slice(1) : `-${text}`;
    else input.value = key === "Clear" ? "" : text + key;
  };
  const keys = [..."789456123±0.", "Clear"].map((key) => button(key, () => press(key)));
  open(title, hint, [input, el(".keypad", keys)], "Set", () => accept(input.value.trim()));
  input.select();
}

export function askNumber(title, hint, value, accept) {
  const acceptText = (text) => {
    const number = Number(text.replace(",", "."));
    if (!text || !Number.isFinite(number)) throw new Error("Enter a number");
    return accept(number);
  };
  askText(title, hint, value, acceptText, "none");
}
