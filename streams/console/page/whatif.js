// The form that tries updates on a copy of the carrier, and the comparison that comes back.
import { call } from "./client.js";
import { fromWall, HOUR, wall, zoneLabel } from "./clock.js";
import { amount, button, el, fill, percent } from "./dom.js";
import { moveItem, proofOf, reasonsOf, savingOf } from "./panels.js";

const flightOf = (fields, model) => {
  const text = fields.flight.trim();
  const named = [...model.legs.values()].filter((leg) => leg.label === text.toUpperCase() && leg.progress === "planned");
  return !model.legs.has(text) && named.length === 1 ? named[0].id : text;
};
const instant = (text) => new Date(fromWall(Date.parse(`${text}Z`))).toISOString();
const locked = (flight, lock) => ({ type: "tailswap.flight.updated", data: { flight, ...lock } });
const KINDS = {
  "Delay a flight": [["flight", "minutes"], (f, flight) => ({ type: "tailswap.flight.delayed", data: { flight, delay_minutes: Number(f.minutes) } })],
  "Ground an aircraft": [["tail", "until"], (f) => ({ type: "tailswap.aircraft.grounded", data: { tail: f.tail, until: instant(f.until) } })],
  "Close an airport": [
    ["station", "from", "until"],
    (f) => ({ type: "tailswap.airport.closed", data: { station: f.station, start: instant(f.from), end: instant(f.until) } }),
  ],
  "Lock a flight to a tail": [["flight", "tail"], (f, flight) => locked(flight, { assigned: f.tail })],
  "Lock a flight to a time": [["flight", "from"], (f, flight) => locked(flight, { fixed: instant(f.from) })],
  "Lock against cancellation": [["flight"], (f, flight) => locked(flight, { must_fly: true })],
};
const FIELDS = {
  flight: ["Flight", { list: "flights" }],
  tail: ["Tail", { list: "tails" }],
  station: ["Station", { list: "stations" }],
  minutes: ["Minutes after schedule", { type: "number", min: 0, value: 60 }],
  from: ["At", { type: "datetime-local" }],
  until: ["Until", { type: "datetime-local" }],
};

const otherFleet = ({ fleet, before, recovered }) =>
  el("li", {}, `${fleet}: ${amount(before.delay_minutes)} to ${amount(recovered.delay_minutes)} delay minutes, ${before.cancellations} to ${recovered.cancellations} cancelled`);

export class WhatIf {
  result = null;
  #tried = [];

  constructor(page) {
    this.page = page;
    this.kind = el("select", { "aria-label": "What happens", onchange: () => this.prepare() }, Object.keys(KINDS).map((name) => el("option", {}, name)));
    this.labels = Object.entries(FIELDS).map(([name, [, properties]]) =>
      el("label", {}, el("span"), el("input", { name, required: true, autocomplete: "off", ...properties })),
    );
    this.lists = ["flights", "tails", "stations"].map((id) => el("datalist", { id }));
    this.submit = el("button.primary", {}, "Try it");
    this.form = el("form", { onsubmit: (event) => this.#try(event) }, this.kind, this.labels, this.lists, this.submit);
    this.outcome = el("div");
    this.node = el("div", {}, el("p", {}, el("small", {}, "This runs on a copy. Nothing is published until you apply it.")), this.form, this.outcome);
  }

  /** Shows the fields of the chosen kind, and fills them from a leg if one is given. */
  prepare(leg) {
    const { model } = this.page.workspace;
    const inputs = this.form.elements;
    for (const label of this.labels) {
      const input = label.lastChild;
      label.hidden = input.disabled = !KINDS[this.kind.value][0].includes(input.name);
      label.firstChild.textContent = FIELDS[input.name][0] + (input.type === "datetime-local" ? ` (${zoneLabel()})` : "");
    }
    const coming = [...model.legs.values()].filter((other) => other.progress === "planned" && other.kind === "flight");
    const options = [coming.map((other) => other.id), model.rows.map((row) => row.tail), coming.map((other) => other.origin)];
    this.lists.forEach((list, place) => fill(list, [...new Set(options[place])].sort().slice(0, 5000).map((value) => el("option", { value }))));
    const local = (time) => new Date(wall(time)).toISOString().slice(0, 16);
    const start = leg?.start ?? model.now ?? model.start;
    if (leg) [inputs.flight.value, inputs.tail.value, inputs.station.value] = [leg.id, leg.tail ?? "", leg.origin];
    if (leg || !inputs.from.value) [inputs.from.value, inputs.until.value] = [local(start), local(start + 2 * HOUR)];
  }

  discard() {
    [this.result, this.#tried] = [null, []];
    this.page.workspace.chosen = null;
    this.page.draw();
  }

  async #try(submitted) {
    submitted.preventDefault();
    const fields = Object.fromEntries(new FormData(this.form));
    const event = KINDS[this.kind.value][1](fields, fields.flight && flightOf(fields, this.page.workspace.model));
    const tried = [...this.#tried, { event, words: `${this.kind.value}: ${Object.values(fields).join(", ").replaceAll(/(\d)T(\d)/g, "$1 $2")}` }];
    this.submit.disabled = true;
    await this.page.attempt(async () => {
      this.result = await call(`${this.page.path}/what-if`, { method: "POST", body: { events: tried.map((step) => step.event) }, seconds: 150 });
      this.#tried = tried;
      this.page.draw();
      const live = new Map(this.page.plan.chart.legs.map((leg) => [leg.id, `${leg.tail} ${leg.departure}`]));
      const flights = this.result.chart.legs.filter((leg) => live.get(leg.id) !== `${leg.tail} ${leg.departure}`).map((leg) => leg.id);
      if (flights.length) this.page.workspace.choose({ key: "what if", flights, tails: [] });
    });
    this.submit.disabled = false;
  }

  async #apply() {
    const name = () => crypto.getRandomValues(new Uint32Array(3)).join("-");
    const events = this.#tried.map(({ event }) => ({
      ...{ specversion: "1.0", source: "tailswap/console", id: name(), type: event.type },
      data: { carrier: this.page.carrier, ...event.data },
    }));
    await this.page.attempt(async () => {
      const outcomes = await call("events", { method: "POST", body: events });
      const failed = outcomes.find((sent) => !["applied", "sent"].includes(sent.outcome));
      if (failed) throw new Error(failed.reason ?? `it is ${failed.outcome} by now`);
      this.discard();
      return "Applied. The live plan follows.";
    });
  }

  /** The buttons that stand above the chart while it shows the copy. */
  actions() {
    return [
      this.page.controls && button("Apply", () => this.#apply(), { class: "primary", "data-key": "apply" }),
      button("Discard", () => this.discard(), { "data-key": "discard" }),
    ];
  }

  draw() {
    this.submit.textContent = this.result ? "Add this too" : "Try it";
    if (!this.result) return fill(this.outcome);
    const { before, unrecovered, chart, plan, others } = this.result;
    const line = (name, field, format) =>
      el("tr", {}, el("th", { scope: "row" }, name), [before, unrecovered, chart.figures].map((figures) => el("td", {}, format(figures[field]))));
    fill(
      this.outcome,
      el("ol", {}, this.#tried.map((step) => el("li", {}, step.words))),
      el(
        "table.comparison",
        {},
        el("tr", {}, el("td"), ["Now", "Do nothing", "Recovered"].map((name) => el("th", { scope: "col" }, name))),
        line("Delay minutes", "delay_minutes", amount),
        line("On time", "on_time_share", percent),
        line("Cancelled", "cancellations", amount),
        line("On another tail", "reassigned", amount),
      ),
      el("p", {}, plan ? `Recovery ${savingOf(plan.hold_cost - plan.cost + (plan.cost_by_term.hurdle ?? 0))}, ${proofOf(plan)}.` : "The plan would not change."),
      plan && [el("ul", {}, plan.moves.map((move, place) => moveItem(move, `what if ${place}`, this.page.workspace))), reasonsOf(plan, this.page.workspace)],
      others.length > 0 && [el("h3", {}, "Other fleets"), el("ul", {}, others.map(otherFleet))],
    );
  }
}
