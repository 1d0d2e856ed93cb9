// What is on the screen in every view: the state, the message and the command keys.

import { get, write } from "./api.js";
import { confirm } from "./dialogs.js";
import { button, setText } from "./dom.js";
import { clock, plain } from "./format.js";
import { longWait, parameter } from "./widgets.js";

const STATES = [
  ["Not homed", ""],
  ["Homing", "live"],
  ["Ready", ""],
  ["Running", "good"],
  ["Paused", "warning"],
  ["Fault", "fault"],
  ["Emergency stop", "fault"],
];
const ICONS = {
  start: "M6 3l15 9-15 9z",
  pause: "M5 4h5v16H5zM14 4h5v16h-5z",
  stop: "M4 4h16v16H4z",
  reset: "M12 4V1L6.5 5.5 12 10V7a6 6 0 1 1-6 6H3a9 9 0 1 0 9-9z",
  home: "M12 2L1 12h3v9h6v-6h4v6h6v-9h3z",
};
const NEWS_MS = 8000;
const byId = (id) => document.getElementById(id);

function icon(path) {
  const [svg, shape] = ["svg", "path"].map((name) =>
    document.createElementNS("http://www.w3.org/2000/svg", name),
  );
  svg.setAttribute("viewBox", "0 0 24 24");
  shape.setAttribute("d", path);
  svg.append(shape);
  return svg;
}

function announce(tone, text, detail = "") {
  const banner = byId("banner");
  banner.dataset.tone = tone;
  setText(banner.firstChild, text);
  setText(banner.lastChild, detail);
}

function showState(text, tone) {
  setText(byId("state"), text);
  byId("state").dataset.tone = tone;
}

export function showOffline(reason) {
  document.body.classList.add("offline");
  showState("No connection", "fault");
  announce(
    "fault",
    "The console has lost the controller; the machine may still be running",
    reason,
  );
}

export class Frame {
  constructor(layout) {
    document.title = `${layout.name} · softplc`;
    Object.assign(byId("machine"), { textContent: layout.name, title: layout.title });
    byId("simulated").hidden = !layout.simulated;
    this.longWait = longWait();
    this.keys = {};
    for (const [name, path] of Object.entries(ICONS)) {
      const label = name[0].toUpperCase() + name.slice(1);
      this.keys[name] = button([icon(path), label], () => this.press(name), `.${name}`);
    }
    this.keys.stop.id = "stop";
    // An old refusal must not pass for the answer to the next key.
    addEventListener("pointerdown", () => (this.news = null));
    this.dryRun = parameter("cmd.dry_run", layout.tags["cmd.dry_run"], "Dry run");
    byId("keys").append(...Object.values(this.keys), this.dryRun.node);
  }

  /** Stop always halts the machine at once, but aborts a job only when that is confirmed. */
  async press(name) {
    document.querySelector("dialog")?.close();
    this.stopping = name === "stop";
    if (name !== "stop") return (this.sent = write(`cmd.${name}`, true));
    // A stop must not overtake the start that was pressed just before it.
    await Promise.allSettled([this.sent]);
    // The page's values may be old, so the machine is halted first and asked afterwards.
    await write("cmd.pause", true);
    if (!(await get("api/tags"))["plc.in_job"]) return write("cmd.stop", true);
    const hint = "The machine is standing. A job that is aborted cannot be resumed.";
    confirm("Abort the job?", hint, "Abort", () => write("cmd.stop", true));
  }

  /** Shows a refusal or a failure for a few seconds. */
  tell(text) {
    this.news = { text, until: performance.now() + NEWS_MS };
  }

  update(status) {
    const { values, forces } = status;
    const before = this.values ?? values;
    this.values = values;
    if (values["plc.state"] !== before["plc.state"]) this.news = null;
    const refusal = values["hmi.refusals"] === before["hmi.refusals"] ? "" : status.refusal;
    // The stop key tries a pause first, which is refused between jobs.
    if (refusal && !(this.stopping && refusal.startsWith("pause:"))) this.tell(`Refused – ${refusal}`);
    document.body.classList.remove("offline");
    document.body.classList.toggle("unhomed", !values["plc.homed"]);
    const [state, tone] = STATES[values["plc.state"]];
    const wait = this.longWait(status);
    if (wait) showState("Waiting", "warning");
    else showState(values["plc.running"] && values["plc.dry_run"] ? "Dry run" : state, tone);
    setText(byId("program"), values["hmi.loading"] ? "Loading…" : values["plc.program"] || "None");
    setText(byId("clock"), clock(new Date()));
    byId("maintenance").hidden = !values["plc.maintenance"];
    byId("nothing-kept").hidden = !values["hmi.nothing_kept"];
    byId("forced").hidden = !values["plc.forced"];
    setText(byId("forced"), `${values["plc.forced"]} forced`);
    const next = values["plc.fault"] ? "reset" : values["plc.state"] === 0 ? "home" : "start";
    const due = next !== "start" || !(status.blockers.length || values["plc.running"]);
    for (const [name, key] of Object.entries(this.keys))
      key.classList.toggle("next", due && name === next);
    this.dryRun.update(values);
    announce(...this.message(status, Object.entries(forces), wait));
  }

  message({ values, alarms, blockers }, forces, wait) {
    const [alarm] = alarms;
    const news = this.news?.until > performance.now() ? this.news.text : "";
    const more = alarms.length > 1 ? ` (and ${alarms.length - 1} more)` : "";
    if (alarm && alarm.severity !== "warning")
      return ["fault", alarm.text + more, news || alarm.remedy];
    if (news) return ["warning", news];
    if (forces.length) {
      const list = forces.map(([name, value]) => `${name} = ${plain(value)}`).join(", ");
      return ["warning", `Forced: ${list}`, "Leaving maintenance mode releases every force"];
    }
    if (values["plc.message"]) return ["warning", values["plc.message"], alarm?.text];
    if (alarm) return ["warning", alarm.text + more, alarm.remedy];
    if (wait) return ["warning", wait.reason, wait.remedy || "The job waits for this"];
    if (values["plc.running"]) {
      return [
        "",
        `Running ${values["plc.job_owner"] || values["plc.program"]}`,
        "No alarm is active",
      ];
    }
    if (blockers.length) return ["", blockers[0].text, blockers[0].remedy];
    return [
      "",
      values["plc.complete"] ? "The job is complete" : "Ready",
      "Press start to run the program",
    ];
  }
}
