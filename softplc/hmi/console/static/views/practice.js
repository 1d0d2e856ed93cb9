// The simulated machine's own keys: a new workpiece, and faults to practise on.

import { get, post } from "../api.js";
import { confirm } from "../dialogs.js";
import { button, card, el, grow, rebuild, setText } from "../dom.js";
import { panel, panelsOn } from "../panels.js";
import { nodes, updateAll } from "../widgets.js";

const press = (key, fault) => post("console/practice", { key, fault });

function pendingRow({ fault, in_force: inForce }) {
  const state = el(inForce ? "span.badge.warning" : "span.badge", inForce ? "Now" : "To come");
  const clear = button("Clear", () => press("clear", fault));
  return el(".row.pending", el("b.grow", fault), state, clear);
}

/** For the faults that name an input or take a value, which are too many to have a key each. */
function composer(forms) {
  const options = (names) => names.map((name) => el("option", name));
  const kind = el("select", { ariaLabel: "Kind" }, options(forms.map((form) => form.kind)));
  const target = el("select.grow", { ariaLabel: "Input or axis" });
  const value = el("input.grow", { ariaLabel: "Value", placeholder: "Value" });
  const seconds = el("input.grow", { ariaLabel: "Duration", placeholder: "Duration in s" });
  const hint = el("p.hint");
  const form = () => forms[kind.selectedIndex];

  target.onchange = () => {
    const takes = form().targets[target.value];
    value.disabled = !takes;
    setText(hint, `${form().doc}.${takes && ` The value is ${takes}.`}`);
  };
  kind.onchange = () => {
    const [names, chosen] = [Object.keys(form().targets), target.value];
    target.replaceChildren(...options(names));
    if (names.includes(chosen)) target.value = chosen;
    value.value = "";
    target.onchange();
  };
  kind.onchange();

  const part = (sign, field) => (field.value.trim() && !field.disabled ? sign + field.value : "");
  const onsubmit = (event) => {
    event.preventDefault();
    press("inject", `${kind.value}:${target.value}${part("=", value)}${part("+", seconds)}`);
  };
  const fields = [el(".row", kind, target), el(".row", value, seconds, el("button", "Apply"))];
  return el("form", { id: "composer", onsubmit }, fields, hint);
}

export function practice(layout) {
  const [work, pending] = [el("p.hint"), el(".scroll", { id: "pending" })];
  const renew = () =>
    confirm("Clamp a new workpiece?", "All that was cut in this one is lost.", "Clamp it", () =>
      press("new_workpiece"),
    );
  const panels = panelsOn("practice", layout).map((item) => panel(item, layout.tags));
  const faults = layout.faults.map(({ fault, doc }) =>
    button([el("b.clip", fault), el(".hint.clip", doc)], () => press("inject", fault)),
  );
  const input = el("input.grow", { ariaLabel: "Fault", placeholder: "KIND:TARGET=VALUE@START+DURATION" });
  const onsubmit = (event) => {
    event.preventDefault();
    press("inject", input.value.trim());
  };
  const clearAll = button("Clear all", () => press("clear", ""));

  async function update({ values }) {
    updateAll(panels, values);
    const plant = await get("console/practice");
    setText(work, plant.holds_work ? "It has been cut or touched." : "It is untouched.");
    rebuild(pending, plant.pending, (list) =>
      list.length ? list.map(pendingRow) : el("p.empty", "None."),
    );
  }

  return {
    nodes: [
      el(
        ".column",
        card("Workpiece", work, button("New workpiece", renew), nodes(panels)),
        grow(card("Injected faults", pending, clearAll)),
      ),
      card(
        "Inject a fault",
        el(".scroll", el(".faults", faults)),
        layout.fault_forms.length > 0 && composer(layout.fault_forms),
        el("form.row", { onsubmit }, input, el("button", "Inject")),
      ),
    ],
    update,
  };
}
