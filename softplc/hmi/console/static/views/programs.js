// The programs folder: upload, choose, load.

import { PATIENT, get, post, request } from "../api.js";
import { askText, confirm } from "../dialogs.js";
import { button, card, el, finding, grow, rebuild, setText } from "../dom.js";
import { moment } from "../format.js";

const address = (name) => `api/programs/${encodeURIComponent(name)}`;
const size = (bytes) => (bytes < 1024 ? `${bytes} B` : `${Math.round(bytes / 1024)} KiB`);

/** A control for one of the plugins' program flags, which keeps `values` up to date. */
function option({ name, label, help, choices, value }, values) {
  values[name] = value;
  const set = (text) => {
    values[name] = text;
    if (!choices.length) setText(control, text || "automatic");
  };
  const items = ["", ...choices].map((choice) =>
    el("option", { value: choice }, choice || "automatic"),
  );
  const control = choices.length
    ? el("select", items, { value, onchange: () => set(control.value) })
    : button(value || "automatic", () => askText(label, help, values[name], set), ".field");
  return el("label", { title: help }, el("small", label), control);
}

export function programs(layout) {
  let [files, chosen, loads] = [[], null, null];
  const options = {};
  const [list, report, title, loaded] = [el(".scroll"), el("div"), el("b.clip"), el("b.clip")];
  const problem = el("p.problem");

  async function attempt(work) {
    setText(problem, "");
    try {
      await work();
    } catch (error) {
      setText(problem, error.message);
    }
    files = await get("api/programs");
  }

  function upload() {
    const [file] = picker.files;
    if (!file) return;
    const send = () =>
      attempt(async () => {
        await request(address(file.name), { method: "PUT", body: file, ...PATIENT });
        chosen = file.name;
      });
    if (!files.some(({ name }) => name === file.name)) send();
    else
      confirm(`Replace ${file.name}?`, "The folder has a program of this name.", "Replace", send);
    picker.value = "";
  }

  const picker = el("input", { type: "file", hidden: true, onchange: upload });
  const load = button(
    "Load",
    () => attempt(() => post("api/load", { name: chosen, options }, PATIENT)),
    ".primary",
  );
  const remove = button("Delete", () => {
    const name = chosen;
    confirm(`Delete ${name}?`, "It cannot be brought back.", "Delete", () =>
      attempt(() => request(address(name), { method: "DELETE" })),
    );
  });

  function entry({ name, number, bytes, changed }) {
    const about = el(
      ".grow",
      el("b.clip", name),
      el(".hint", `${size(bytes)} · ${moment(changed)}`),
    );
    const node = button(
      [about, number > 0 && el("span.badge", `No. ${number}`)],
      () => (chosen = name),
      ".entry",
    );
    node.ariaPressed = name === chosen;
    return node;
  }

  async function update({ values, loads: count }) {
    const present = files.some(({ name }) => name === chosen);
    rebuild(list, [files, chosen], () =>
      files.length ? files.map(entry) : el("p.empty", "The folder is empty. Upload a program."),
    );
    setText(title, present ? chosen : "Choose a program from the list");
    setText(loaded, values["plc.program"] || "None");
    load.disabled = !present || values["hmi.loading"];
    remove.disabled = !present;
    if (count === loads) return;
    const { notes, warnings } = await get("console/loaded");
    loads = count;
    report.replaceChildren(
      ...warnings.map((text) => finding("warning", text)),
      ...notes.map((text) => el("p.note", text)),
    );
  }

  const fields = el(
    ".options",
    layout.options.filter((item) => !item.hidden).map((item) => option(item, options)),
  );
  return {
    nodes: [
      card(
        "Programs folder",
        list,
        el(
          ".row",
          button("Upload…", () => picker.click()),
          remove,
          picker,
        ),
      ),
      el(
        ".column",
        card("Chosen", title, fields, load, problem),
        grow(card("Loaded", loaded, el(".scroll", report))),
      ),
    ],
    enter: () => attempt(() => {}),
    update,
  };
}
