// Moving by hand, and the plugins' panels for setting a part up.

import { post } from "../api.js";
import { button, chooser, el, grow } from "../dom.js";
import { forOperator } from "../format.js";
import { mdi } from "../mdi.js";
import { panel, panelsOn } from "../panels.js";
import { Plots } from "../plots.js";
import { axesOf, command, coordinates, nodes, positionCard, updateAll } from "../widgets.js";

const STEPS_UM = [1, 10, 100, 1000];
const WAYS = { minus: "−", plus: "+" };

function axisRow(axis, tags, stepUm) {
  const keys = (kind, make) =>
    Object.entries(WAYS)
      .map(([way, sign]) => [`${axis}.${kind}_${way}`, sign])
      .filter(([name]) => name in tags)
      .map(([name, sign]) => make(name, sign));
  const jogs = keys("jog", (name, sign) => command(name, tags[name], sign).node);
  const steps = keys("step", (name, sign) => {
    // The length goes with each press, since a panel may have changed it meanwhile.
    const press = () => post("api/tags", { [`${axis}.step`]: stepUm() / 1000, [name]: true });
    const node = button(sign, press, ".step");
    node.dataset.tag = name;
    return node;
  });
  const shown = coordinates(axis, tags);
  return { node: el(".move", shown.node, steps, jogs), update: shown.update };
}

export function setup(layout) {
  const tags = forOperator(layout.tags);
  let stepUm;
  const rows = axesOf(tags).map((axis) => axisRow(axis, tags, () => stepUm));
  const list = el(".scroll", nodes(rows));
  const modes = chooser([...STEPS_UM.map((um) => `${um} µm`), "Jog"], (index) => {
    stepUm = STEPS_UM[index];
    list.dataset.mode = stepUm ? "step" : "jog";
  });
  modes.choose(1);
  const axes = positionCard(tags, list, el(".tabs", modes.buttons));

  const tabs = new Map();
  for (const item of panelsOn("setup", layout))
    tabs.set(item.tab, [...(tabs.get(item.tab) ?? []), panel(item, tags)]);
  if ("mdi.run" in tags) tabs.set("MDI", [mdi()]);
  const pages = [...tabs.values()].map((parts) => el(".scroll", nodes(parts)));
  const choice = chooser([...tabs.keys()], (chosen) =>
    pages.forEach((page, index) => (page.hidden = index !== chosen)),
  );
  choice.choose(0);

  const plots = new Plots(layout, (item) => item.tool);
  const none = !pages.length && el("p.empty", "This machine's own keys are on the Manual page.");
  return {
    label: "Set-up",
    nodes: [
      el(".column", axes.node, plots.node),
      grow(el(".card", el(".tabs", choice.buttons), pages, none)),
    ],
    follow: (status) => plots.follow(status),
    update({ values }) {
      updateAll([axes, ...rows, ...[...tabs.values()].flat()], values);
      plots.draw();
    },
  };
}
