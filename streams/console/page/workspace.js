// A chart with its tools, and room beside it. The live page and the saved file both use it.
import { legend, modelOf } from "./bars.js";
import { display, OWN_ZONE } from "./clock.js";
import { button, counted, el, fill, setting } from "./dom.js";
import { Gantt } from "./gantt.js";
import { detailsOf } from "./panels.js";

export class Workspace {
  chosen = null;
  selected = null;
  why = Object.create(null);

  /** `redraw` is called when the side needs drawing again, and `actionsFor` gives the buttons for a leg. */
  constructor(redraw, actionsFor = () => []) {
    [this.redraw, this.actionsFor] = [redraw, actionsFor];
    this.gantt = new Gantt((id) => this.select(id));
    this.search = el("input", { type: "search", placeholder: "Flight, tail or station", "aria-label": "Search", oninput: () => this.#find() });
    this.only = el("input", { type: "checkbox", onchange: () => this.#find() });
    this.byCrew = el("input", { type: "checkbox", onchange: () => this.#find() });
    this.crews = el("label", { hidden: true }, this.byCrew, " Rows by crew");
    this.zone = el("select", { "aria-label": "Time zone", onchange: () => this.#rezone() });
    this.count = el("small.count", { role: "status" });
    this.figures = el("dl.figures");
    this.banner = el("div.banner", { hidden: true });
    this.details = el("section.details", { hidden: true, "aria-label": "Flight" });
    this.side = el("div.side");
    this.now = button("Now", () => this.gantt.goTo(this.model.now));
    const tools = [
      ...[this.search, el("label", {}, this.only, " Disrupted only"), this.crews, this.count, this.zone, this.now],
      button("−", () => this.gantt.zoom(1 / 1.4), { "aria-label": "Zoom out" }),
      button("+", () => this.gantt.zoom(1.4), { "aria-label": "Zoom in" }),
      button("Fit", () => this.gantt.zoom(0)),
    ];
    const chart = el("section.chart", {}, this.figures, el("div.tools", {}, tools), this.banner, this.gantt.node, legend());
    this.node = el("main.workspace", {}, chart, el("aside", {}, this.details, this.side));
  }

  /** For keys pressed anywhere on the page. */
  key(event) {
    if (event.key === "/" && !event.target.matches("input, select")) {
      event.preventDefault();
      this.search.focus();
    } else if (event.key === "Escape") {
      this.selected = null;
      this.choose(null);
    }
  }

  show(chart, proposed) {
    this.model = modelOf(chart, proposed);
    this.crews.hidden = !this.model.crewRows.length;
    this.now.hidden = this.model.now === null;
    const zones = [...new Set(["UTC", OWN_ZONE, display.zone, ...Object.values(chart.zones).sort()])];
    if (zones.length !== this.zone.length) {
      fill(this.zone, zones.map((zone) => el("option", { value: zone }, zone === "UTC" ? zone : `Local: ${zone.replaceAll("_", " ")}`)));
    }
    this.zone.value = display.zone;
    this.#draw();
  }

  /** A sentence of the service's, with flight numbers in place of long ids, and its times marked as UTC. */
  said(text) {
    const short = (id) => this.model.legs.get(id)?.label ?? id.replace(/^([A-Z0-9]{2,3}\d+[A-Z]?)-(?:[A-Z]{3}-)?\d{4}[\d-]*$/, "$1");
    return text.replace(/[^\s,:;()]+/g, short).replace(/\b\d\d:\d\d\b/g, "$&Z");
  }

  select(id) {
    this.selected = id ?? null;
    this.#draw();
  }

  choose(move) {
    this.chosen = move;
    if (move) this.search.value = "";
    this.#find();
    this.redraw();
  }

  #rezone() {
    display.zone = setting("zone", this.zone.value);
    this.#draw();
    this.redraw();
  }

  #find() {
    const marked = this.#draw();
    this.gantt.node.scrollTop = 0;
    const legs = [...(marked ?? [])].map((id) => this.model.legs.get(id)).filter(Boolean);
    const coming = legs.filter((leg) => this.chosen || leg.end >= this.model.now);
    const first = (coming.length ? coming : legs).sort((one, other) => one.start - other.start)[0];
    if (first) this.gantt.goTo(first.start);
  }

  /** A search keeps the rows that match. A chosen move puts its tails on top. */
  #draw() {
    const plain = (text) => text.toUpperCase().replace(/[\s-]/g, "");
    const wanted = plain(this.search.value);
    const every = this.byCrew.checked ? this.model.crewRows : this.model.rows;
    let rows = every.filter((row) => row.disrupted || !this.only.checked || this.chosen?.tails.includes(row.tail));
    let marked = null;
    if (wanted) {
      const all = rows.flatMap((row) => row.legs);
      const exact = all.filter((leg) => [leg.label, leg.id, leg.origin, leg.destination].some((text) => plain(text) === wanted));
      const named = (row) => plain(row.tail).includes(wanted) && (!exact.length || plain(row.tail) === wanted);
      const found = exact.length ? exact : all.filter((leg) => plain(leg.label).includes(wanted));
      marked = new Set([...found, ...rows.filter(named).flatMap((row) => row.legs)].map((leg) => leg.id));
      rows = rows.filter((row) => named(row) || row.legs.some((leg) => marked.has(leg.id)));
    } else if (this.chosen) {
      marked = new Set(this.chosen.flights);
      const involved = (row) => this.chosen.tails.includes(row.tail) || row.legs.some((leg) => marked.has(leg.id));
      rows = [...rows.filter(involved), ...rows.filter((row) => !involved(row))];
    }
    const total = counted(every.length, this.byCrew.checked ? "crew" : "tail");
    this.count.textContent = rows.length === every.length ? total : `${rows.length} of ${total}`;
    this.gantt.show(this.model, rows, { marked, selected: this.selected });
    const leg = this.model.legs.get(this.selected);
    this.details.hidden = !leg;
    const close = button("✕", () => this.select(null), { "aria-label": "Close details", "data-key": "close" });
    if (leg) fill(this.details, detailsOf(leg, this.model.zones, this.said(this.why[leg.id] ?? ""), this.actionsFor(leg), close));
    return marked;
  }
}
