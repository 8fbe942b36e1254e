// One fleet's live page.
import { call, nameOf, pathOf } from "./client.js";
import { amount, button, el, fill } from "./dom.js";
import { decisionsOf, proposalOf, revisionsOf } from "./history.js";
import { ageOf } from "./overview.js";
import { figureList } from "./panels.js";
import { WhatIf } from "./whatif.js";
import { Workspace } from "./workspace.js";

const TABS = ["Revisions", "What if", "Decisions"];
const REVISIONS_KEPT = 100;

export class FleetPage {
  tab = TABS[0];
  revisions = [];
  decisions = [];
  busy = false;

  /** `notify` shows the outcome of an action. */
  constructor(carrier, fleet, notify) {
    [this.carrier, this.fleet, this.notify] = [carrier, fleet, notify];
    this.title = nameOf(this);
    this.path = `fleets/${pathOf(this)}`;
    const suppose = (leg) => leg.progress === "planned" && button("What if…", () => this.#open("What if", leg), { "data-key": "suppose" });
    this.workspace = new Workspace(() => this.#drawSide(), suppose);
    this.whatIf = new WhatIf(this);
    this.node = this.workspace.node;
    this.all = el("input", { type: "checkbox", onchange: () => this.#drawSide() });
    this.filter = el("label.filter", {}, this.all, " Also those that only change times");
    [this.top, this.lists] = [el("div"), el("div.lists")];
    this.whatIf.node.hidden = true;
    this.workspace.side.append(this.top, this.filter, this.lists, this.whatIf.node);
  }

  async update(overview) {
    this.controls = overview.role === "controller";
    const summary = overview.fleets.find((entry) => entry.carrier === this.carrier && entry.fleet === this.fleet);
    if (summary && summary.stamp === this.stamp) return;
    const known = this.revisions[0]?.revision.revision ?? 0;
    const parts = [`${this.path}/plan`, `${this.path}/revisions?after=${known}`, `${this.path}/decisions`];
    const [plan, revisions, decisions] = await Promise.all(parts.map((path) => call(path)));
    [this.plan, this.decisions, this.stamp] = [plan, decisions, summary?.stamp];
    const kept = this.revisions.filter((entry) => entry.revision.revision <= Math.min(known, plan.summary.revision));
    this.revisions = [...revisions, ...kept].slice(0, REVISIONS_KEPT);
    this.draw();
  }

  draw() {
    const { workspace, plan } = this;
    const copy = this.whatIf.result;
    const open = plan.proposal?.proposal.moves.filter((move) => plan.proposal.open.includes(move.id)) ?? [];
    const offered = new Set(open.flatMap((move) => move.flights));
    const reasons = [...this.revisions.map((entry) => entry.revision).reverse(), copy?.plan];
    workspace.why = Object.assign(Object.create(null), ...reasons.map((revision) => revision?.why_cancelled));
    workspace.banner.hidden = !copy;
    fill(workspace.banner, copy && [el("b", {}, "What if: this chart is a copy, not the live plan."), el("div.actions", {}, this.whatIf.actions())]);
    const more = [["Saved in 24 h", amount(plan.summary.saving)], ["Plan age", ageOf(plan.summary)]];
    const automatic = plan.summary.mode === "automatic";
    const mode = el(
      "select",
      { "aria-label": "Mode", "data-key": "mode", disabled: !this.controls, onchange: (event) => this.#setMode(event.target.value) },
      el("option", { value: "automatic", selected: automatic }, "Automatic"),
      el("option", { value: "advise", selected: !automatic }, "Advise"),
    );
    fill(workspace.figures, figureList((copy ?? plan).chart.figures, ...more, ["Mode", mode]));
    workspace.show((copy ?? plan).chart, copy ? [] : plan.proposal?.proposal.changes.filter((change) => offered.has(change.flight)));
    this.#drawSide();
  }

  async attempt(action) {
    this.busy = true;
    this.#drawSide();
    try {
      this.notify(await action());
    } catch (error) {
      this.notify(`Not done: ${error.message}`, true);
    }
    this.busy = false;
    this.#drawSide();
  }

  decide(body) {
    return this.attempt(async () => {
      const { outcome } = await call(`${this.path}/decisions`, { method: "POST", body });
      this.workspace.chosen = null;
      this.draw();
      return outcome === "sent" ? "Sent, but not yet confirmed." : { accept: "Accepted and published.", reject: "Rejected." }[body.verdict];
    });
  }

  async #setMode(mode) {
    const sure = mode === "advise" || confirm("In automatic mode, every plan is published without asking, starting with any that is proposed now.");
    if (!sure) return this.draw();
    await this.attempt(async () => {
      await call(`${this.path}/mode`, { method: "PUT", body: { mode } }).catch((error) => (this.draw(), Promise.reject(error)));
      return `The mode is ${mode}.`;
    });
  }

  #open(tab, leg) {
    this.tab = tab;
    if (tab === "What if") this.whatIf.prepare(leg);
    this.#drawSide();
  }

  #drawSide() {
    if (!this.plan) return;
    const tabs = TABS.map((name) => button(name, () => this.#open(name), { "aria-pressed": String(name === this.tab), "data-key": name }));
    const proposal = this.plan.proposal ? proposalOf(this.plan.proposal, this) : this.plan.summary.mode === "advise" && el("p.quiet", {}, "Nothing to decide.");
    fill(this.top, el("nav.tabs", {}, tabs), this.tab === "Revisions" && proposal);
    this.whatIf.node.hidden = this.tab !== "What if";
    this.filter.hidden = this.tab !== "Revisions";
    this.whatIf.draw();
    fill(
      this.lists,
      this.tab === "Revisions" && revisionsOf(this.revisions, this.workspace, this.all.checked),
      this.tab === "Decisions" && decisionsOf(this.decisions, this.workspace),
    );
  }
}
