// Jog keys, and a panel for every other block that takes commands.

import { card, chooser, el, grow, table } from "../dom.js";
import { blockOf, forOperator, labelOf, words } from "../format.js";
import { command, nodes, parameter, position, tagRow, updateAll } from "../widgets.js";

const JOG = /\.jog_(plus|minus|speed)$/;

function jog(block, tags) {
  const make = (build, key, ...more) => {
    const name = `${block}.${key}`;
    return name in tags ? [build(name, tags[name], ...more)] : [];
  };
  const parts = [
    ...make(position, "position"),
    ...make(command, "jog_minus", "−"),
    ...make(command, "jog_plus", "+"),
    ...make(parameter, "jog_speed"),
  ];
  const title = !(`${block}.position` in tags) && el("b.grow", words(block));
  return { node: el(".jog", title, nodes(parts)), update: (values) => updateAll(parts, values) };
}

function panel(block, tags) {
  const own = Object.keys(tags).filter((name) => blockOf(name) === block && !JOG.test(name));
  const ofKind = (...kinds) =>
    kinds.flatMap((kind) => own.filter((name) => tags[name].kind === kind));
  const keys = ofKind("command").map((name) => command(name, tags[name]));
  const rows = ofKind("parameter", "value").map((name) =>
    tagRow(name, tags[name], labelOf(name, tags[name])),
  );
  const node = grow(
    card(words(block), el(".commands", nodes(keys)), el(".scroll", table([], nodes(rows)))),
  );
  return { node, update: (values) => updateAll(rows, values) };
}

export function manual(layout) {
  const tags = forOperator(layout.tags);
  const commands = Object.keys(tags).filter((name) => tags[name].kind === "command");
  const blocksOf = (names) => [...new Set(names.map(blockOf))];
  const jogs = blocksOf(commands.filter((name) => JOG.test(name))).map((block) => jog(block, tags));
  const blocks = blocksOf(commands.filter((name) => !JOG.test(name) && !/^(cmd|hmi)\./.test(name)));
  const panels = blocks.map((block) => panel(block, tags));
  const tabs = chooser(blocks.map(words), (chosen) =>
    panels.forEach(({ node }, index) => (node.hidden = index !== chosen)),
  );
  tabs.choose(0);
  const hint = el("p.hint", "An axis moves only while its key is held.");
  const none =
    !blocks.length && card("Cycles", el("p.empty", "This machine has no set-up cycles."));
  return {
    nodes: [
      card("Jog", el(".scroll", nodes(jogs)), hint),
      el(".column", blocks.length > 1 && el(".strip", tabs.buttons), nodes(panels), none),
    ],
    update: ({ values }) => updateAll([...jogs, ...panels], values),
  };
}
