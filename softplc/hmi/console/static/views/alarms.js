// What is wrong now, and what has happened.

import { PATIENT, get, request } from "../api.js";
import {
  button,
  card,
  chooser,
  download,
  el,
  finding,
  grow,
  rebuild,
  setText,
  table,
} from "../dom.js";
import { moment, words } from "../format.js";
import { blockerFindings } from "../widgets.js";

const FILTERS = {
  Alarms: ["alarm", "recalled", "cleared"],
  Jobs: ["job", "program"],
  Changes: ["parameter", "force"],
  All: [],
};
const TONES = {
  alarm: "fault",
  cleared: "good",
  refused: "warning",
  force: "warning",
  job: "live",
};
const REFRESH_MS = 1000;

function alarm({ text, remedy, severity, tag, time }, index) {
  const warning = severity === "warning";
  const node = finding(warning ? "warning" : "fault", text, `${tag} · ${moment(time)}`);
  node.firstChild.after(el("p", remedy));
  if (!index && !warning) node.prepend(el("small.clip", "First to trip"));
  return node;
}

function event({ time, kind, source, text }) {
  const lamp = el("span.lamp");
  lamp.dataset.tone = TONES[kind] ?? "";
  const [day, hour] = moment(time).split(" ");
  return el(
    "tr",
    el("td.tight", hour, el(".hint", day)),
    el("td.tight", lamp),
    el("td", text, el(".hint", `${words(kind)} · ${source}`)),
  );
}

export function alarms() {
  const [active, blockers] = [el(".scroll", { id: "active" }), el(".scroll")];
  const [history, problem] = [el(".scroll", { id: "history" }), el("p.problem")];
  let kinds, due;
  const filters = chooser(
    Object.keys(FILTERS),
    (index) => ([kinds, due] = [Object.values(FILTERS)[index], 0]),
  );
  filters.choose(0);
  const save = button("Save CSV", async () =>
    download("history.csv", await (await request("api/history.csv", PATIENT)).blob()),
  );

  async function update(status) {
    const none = (text) => el("p.empty", text);
    const others = status.blockers.filter(({ tag }) => !status.alarms.some((a) => a.tag === tag));
    rebuild(active, status.alarms, (list) =>
      list.length ? list.map(alarm) : none("No alarm is active."),
    );
    const rest = status.blockers.length ? "Only the alarms above." : "Nothing is in the way.";
    rebuild(blockers, [others, rest], () =>
      others.length ? blockerFindings(others, []) : none(rest),
    );
    setText(problem, status.history_problem);
    if (performance.now() < due) return;
    due = performance.now() + REFRESH_MS;
    const events = await get(`console/history?${kinds.map((kind) => `kind=${kind}`).join("&")}`);
    rebuild(history, events, () =>
      events.length ? table([], events.map(event)) : none("Nothing has happened yet."),
    );
  }

  return {
    nodes: [
      el(
        ".column",
        grow(card("Active alarms", active)),
        grow(card("Why won't it start?", blockers)),
      ),
      card("History", el(".row", filters.buttons, el(".grow"), save), problem, history),
    ],
    enter: () => (due = 0),
    update,
  };
}
