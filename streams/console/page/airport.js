// One airport by the hour.
import { lateBy } from "./bars.js";
import { call } from "./client.js";
import { HOUR, timeOf } from "./clock.js";
import { button, el, fill } from "./dom.js";
import { LATE_MINUTES } from "./model.js";

const HEADINGS = ["Hour", "Arrivals", "Capacity used", "Departures", "Capacity used", "On the ground"];

export class AirportView {
  station = null;
  #hours = [];
  #fresh = true;

  constructor(page) {
    this.page = page;
    this.stations = el("select", { "aria-label": "Airport", onchange: () => this.open(this.stations.value) });
    const act = (kind, label) => button(label, () => page.action.begin({ kind, station: this.station }));
    this.table = el("div.scrolls", { tabindex: 0, role: "group", "aria-label": "Hours" });
    this.node = el("div.chart", {}, el("div.tools", {}, this.stations, act("close", "Close…"), act("reopen", "Reopen")), this.table);
  }

  open(station) {
    [this.station, this.#fresh] = [station, true];
    return this.page.show("Airport");
  }

  /** The busiest airport is the first choice. */
  async refresh() {
    const counts = new Map();
    for (const leg of this.page.legs.values()) {
      for (const station of leg.tail && leg.origin && leg.kind !== "maintenance" ? [leg.origin, leg.diverted_to ?? leg.destination] : []) counts.set(station, (counts.get(station) ?? 0) + 1);
    }
    if (!counts.has(this.station)) this.station = [...counts.keys()].sort((one, other) => counts.get(other) - counts.get(one))[0];
    if (this.stations.length !== counts.size) fill(this.stations, [...counts.keys()].sort().map((station) => el("option", {}, station)));
    this.stations.value = this.station;
    this.#hours = this.station ? await call(`${this.page.path}/airports/${encodeURIComponent(this.station)}`) : [];
    this.draw();
    if (this.#fresh) this.table.scrollTop = (this.table.querySelector(".present")?.offsetTop ?? 0) - 40;
    this.#fresh = false;
  }

  draw() {
    const { legs, now } = this.page.workspace.model;
    const flight = (arrives) => (id) => {
      const leg = legs.get(id);
      if (!leg) return null;
      const words = [timeOf(arrives ? leg.end : leg.start), " ", el("b", {}, leg.label), ` ${arrives ? leg.origin : leg.destination}`, leg.delay >= LATE_MINUTES && ` ${lateBy(leg.delay)}`];
      return button(words, () => this.page.workspace.select(id), { class: leg.delay >= LATE_MINUTES ? "movement late" : "movement", "data-key": `${arrives} ${id}` });
    };
    const used = ({ length }, most, closed) => {
      const over = most !== null && length > most;
      const gauge = most !== null && el("meter", { min: 0, max: Math.max(most, 1), value: length, "aria-hidden": "true" });
      return el(over ? "td.used.over" : "td.used", {}, el("b", {}, most === null ? length : `${length} of ${most}`), over && " ▲ over", gauge, closed > 0 && el("small", {}, `closed ${closed} min`));
    };
    const rowOf = (hour) => {
      const start = Date.parse(hour.start);
      return el(
        now >= start && now < start + HOUR ? "tr.present" : "tr",
        {},
        el("th", { scope: "row" }, timeOf(start), now >= start && now < start + HOUR && el("small", {}, " now")),
        ...[el("td", {}, hour.arrivals.map(flight(true))), used(hour.arrivals, hour.most_arrivals, hour.closed_minutes)],
        ...[el("td", {}, hour.departures.map(flight(false))), used(hour.departures, hour.most_departures, hour.closed_minutes)],
        el("td", {}, el("b", {}, hour.on_ground.length), el("small.tails", {}, hour.on_ground.join(" "))),
      );
    };
    const head = el("thead", {}, el("tr", {}, HEADINGS.map((name) => el("th", { scope: "col" }, name))));
    fill(this.table, this.#hours.length ? el("table.airport", {}, head, el("tbody", {}, this.#hours.map(rowOf))) : el("p", {}, "No flight names an airport."));
  }
}
