// Starts the page, and keeps it supplied with the controller's status.

import { get } from "./api.js";
import { askToken } from "./dialogs.js";
import { el } from "./dom.js";
import { Frame, showOffline } from "./frame.js";
import { alarms } from "./views/alarms.js";
import { devices } from "./views/devices.js";
import { manual } from "./views/manual.js";
import { practice } from "./views/practice.js";
import { programs } from "./views/programs.js";
import { run } from "./views/run.js";
import { service } from "./views/service.js";
import { setup } from "./views/setup.js";
import { tags } from "./views/tags.js";
import { trend } from "./views/trend.js";

// A view has `nodes` and `update(status)`; it may have a `label`, `enter(argument)` and
// `follow(status)`, which is called while it is hidden too.
const VIEWS = { run, setup, manual, programs, alarms, trend, devices, tags, service };
const POLL_MS = 100;
const RETRY_MS = 1000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function connect() {
  for (;;) {
    try {
      return await get("console/layout");
    } catch (error) {
      if (error.status === 401) {
        await askToken(
          localStorage.getItem("token")
            ? "That token is not right."
            : "Ask whoever set this machine up.",
        );
      } else {
        showOffline(error.message);
        await sleep(RETRY_MS);
      }
    }
  }
}

const layout = await connect();
const frame = new Frame(layout);
addEventListener("unhandledrejection", (event) => {
  frame.tell(event.reason.message);
  // A controller that is busy or gone is news for the operator, and no error of the page.
  if (event.reason.unavailable) event.preventDefault();
});
const views = {};
for (const [name, build] of Object.entries({ ...VIEWS, ...(layout.simulated && { practice }) })) {
  const view = (views[name] = build(layout));
  view.section = el("section", { id: `view-${name}` }, view.nodes);
  view.link = el("a", { href: `#${name}` }, view.label ?? name[0].toUpperCase() + name.slice(1));
  document.querySelector("main").append(view.section);
  document.querySelector("nav").append(view.link);
}

let front, status;

function navigate() {
  const [name, argument] = location.hash.slice(1).split("/");
  front = Object.hasOwn(views, name) ? views[name] : views.run;
  document.querySelector("dialog")?.close();
  for (const view of Object.values(views)) {
    view.section.hidden = view !== front;
    view.link.ariaCurrent = view === front ? "page" : null;
  }
  front.enter?.(argument);
  if (status) front.update(status);
}

addEventListener("hashchange", navigate);
navigate();

for (;;) {
  try {
    status = await get("console/status");
    // A restarted controller may be another machine, with other tags.
    if (status.started !== layout.started) location.reload();
    frame.update(status);
    if (status.alarms.length) views.alarms.link.dataset.count = status.alarms.length;
    else delete views.alarms.link.dataset.count;
    for (const view of Object.values(views)) await view.follow?.(status);
    await front.update(status);
    await sleep(POLL_MS);
  } catch (error) {
    if (error.status === 401) location.reload();
    showOffline(error.message);
    await sleep(RETRY_MS);
  }
}
