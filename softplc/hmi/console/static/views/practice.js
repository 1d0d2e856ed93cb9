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
  return el(".row.pending", el("b.grow.clip", fault), state, clear);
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
  const input = el("input.grow", { ariaLabel: "Fault", placeholder: "KIND@START+DURATION" });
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
        el("form.row", { onsubmit }, input, el("button", "Inject")),
      ),
    ],
    update,
  };
}
