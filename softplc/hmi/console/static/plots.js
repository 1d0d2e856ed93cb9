// A view's plots. It keeps their drawings up to date, and shows those that are worth watching.

import { get } from "./api.js";
import { el } from "./dom.js";
import { Plot } from "./plot.js";
import { nodes } from "./widgets.js";

export class Plots {
  constructor(layout, wanted = () => true) {
    this.plots = layout.plots.filter(wanted).map((item) => new Plot(item));
    this.node = el(".plots", nodes(this.plots));
  }

  async follow({ loads, values }) {
    const { plots } = this;
    if (loads !== this.loads && plots.length) {
      const { outlines } = await get("console/loaded");
      this.loads = loads;
      for (const plot of plots) plot.show(outlines[plot.title] ?? {});
    }
    for (const plot of plots) plot.follow(values);
    // Until a program runs, what matters is where the tool is on the table.
    const cutting = values["plc.running"] && !values["plc.job_owner"];
    const onTable = cutting ? [] : plots.filter((plot) => plot.tags.tool);
    const useful = onTable.length ? onTable : plots.filter((plot) => !plot.standsStill());
    for (const plot of plots) plot.node.hidden = useful.length > 0 && !useful.includes(plot);
  }

  draw() {
    for (const plot of this.plots) if (plot.points) plot.draw();
  }
}
