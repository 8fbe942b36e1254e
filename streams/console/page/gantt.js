// The chart. Only the rows in sight exist as elements, so its cost does not grow with the fleet.
import { laneOf } from "./bars.js";
import { dayOf, hhmm, HOUR, MINUTE, timeOf, wall, zoneLabel } from "./clock.js";
import { el, fill } from "./dom.js";

const [ROW, GUTTER, LABEL, SPARE_ROWS] = [50, 124, 150, 4];
const [MOST_PER_HOUR, WIDEST] = [600, 4_000_000];
const LABELLED = 84; // the pixels that a flight needs for its number, delay and stations
const STEPS = [15, 30, 60, 120, 180, 360, 720, 1440].map((minutes) => minutes * MINUTE);

export class Gantt {
  #shown = new Map();
  #rows = [];
  #perHour = 0;
  #frame = 0;
  #drawnAt = 0;
  #left = null;

  constructor(onSelect) {
    this.axis = el("div.axis");
    this.overlay = el("div.overlay", { "aria-hidden": "true" });
    this.body = el("div.rows");
    this.sheet = el("div.sheet", {}, this.axis, this.overlay, this.body);
    const label = "Gantt chart. Arrow keys move between flights, Enter shows one, and M moves it.";
    this.node = el("div.gantt", { tabindex: 0, role: "group", "aria-label": label }, this.sheet);
    this.node.addEventListener("scroll", () => (this.#frame ||= requestAnimationFrame(() => this.#draw())));
    this.node.addEventListener("keydown", (event) => this.#key(event));
    this.node.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.body.addEventListener("click", (event) => onSelect(event.target.closest(".bar")?.dataset.key));
    new ResizeObserver(() => this.model && this.show(this.model, this.#rows, this.marks)).observe(this.node);
  }

  /** `marks` holds `selected`, a leg's id, and `marked`, a set of them. */
  show(model, rows, marks) {
    if (this.#perHour && this.node.clientWidth) this.#left = this.#timeAt(0);
    const left = this.#left;
    [this.model, this.#rows, this.marks] = [model, rows, marks];
    this.origin = Math.floor(model.start / HOUR) * HOUR - HOUR;
    this.span = model.end + 2 * HOUR - this.origin;
    if (!this.node.clientWidth) return;
    this.#perHour ||= this.#usualZoom();
    this.#lay(left ?? (model.now && model.now < model.end ? model.now - HOUR : model.now ? model.end : this.origin), 0);
  }

  zoom(factor, at = (this.node.clientWidth - GUTTER) / 2) {
    const time = this.#timeAt(at);
    const most = Math.min(MOST_PER_HOUR, (WIDEST * HOUR) / this.span);
    this.#perHour = Math.max(Math.min(this.#perHour * factor, most), Math.min(this.#fitting(), most));
    this.#lay(time, at);
  }

  goTo(time) {
    if (this.#perHour && this.node.clientWidth) this.#lay(time, (this.node.clientWidth - GUTTER) / 5);
  }

  /** Scrolls a leg into sight, unless it is there already. */
  reveal(leg) {
    const [node, top] = [this.node, this.#rows.indexOf(leg.row) * ROW];
    const height = node.clientHeight - this.axis.offsetHeight - ROW;
    node.scrollTop = Math.min(Math.max(node.scrollTop, top - height), top);
    if (leg.start < this.#timeAt(0) || leg.end > this.#timeAt(node.clientWidth - GUTTER)) this.goTo(leg.start);
    this.#draw();
  }

  rowAt(clientY) {
    return this.#rows[Math.floor((clientY - this.body.getBoundingClientRect().top) / ROW)];
  }

  /** Marks the row that a bar is dragged over. */
  target(row) {
    for (const [own, node] of this.#shown) node.classList.toggle("target", own === row);
  }

  /** At which nine flights in ten have room for their labels. */
  #usualZoom() {
    const lengths = Float64Array.from(this.model.legs.values(), (leg) => leg.end - leg.start).sort();
    return Math.min(Math.max((LABELLED * HOUR) / (lengths[Math.floor(lengths.length / 10)] || HOUR), this.#fitting(), 70), 200);
  }

  #fitting() {
    return ((this.node.clientWidth - GUTTER - 1) * HOUR) / this.span;
  }

  #x(time) {
    return ((time - this.origin) * this.#perHour) / HOUR;
  }

  #timeAt(offset) {
    return this.origin + ((this.node.scrollLeft + offset) * HOUR) / this.#perHour;
  }

  #span(from, until) {
    const start = Math.max(from, this.origin);
    const width = Math.max(this.#x(Math.min(until, this.origin + this.span)) - this.#x(start), 3);
    return { left: `${GUTTER + this.#x(start)}px`, width: `${width}px` };
  }

  #lay(time, offset) {
    this.sheet.style.width = `${GUTTER + this.#x(this.origin + this.span)}px`;
    this.body.style.height = `${this.#rows.length * ROW}px`;
    this.node.scrollLeft = this.#x(time) - offset;
    this.#shown.clear();
    this.#draw();
  }

  #draw() {
    this.#frame = 0;
    if (!this.#perHour) return;
    const first = Math.max(Math.floor(this.node.scrollTop / ROW) - SPARE_ROWS, 0);
    const wanted = this.#rows.slice(first, first + Math.ceil(this.node.clientHeight / ROW) + 2 * SPARE_ROWS);
    const view = {
      ...this.marks,
      span: (from, until) => this.#span(from, until),
      width: (from, until) => this.#x(until) - this.#x(from),
      time: (pixels) => (pixels * HOUR) / this.#perHour,
    };
    const [before, focused] = [this.#shown, this.body.contains(document.activeElement) && document.activeElement];
    this.#shown = new Map(wanted.map((row, place) => [row, before.get(row) ?? this.#row(row, first + place, view)]));
    const kept = new Set(this.#shown.values());
    for (const node of [...this.body.children]) if (!kept.has(node)) node.remove();
    for (const node of kept) if (!node.isConnected) this.body.append(node);
    if (focused && !focused.isConnected) (this.#bar(focused.dataset.key) ?? this.node).focus({ preventScroll: true });
    if (!before.size || this.#drawnAt !== this.node.scrollLeft) this.#drawAxis();
    this.#drawnAt = this.node.scrollLeft;
  }

  #bar(id) {
    return this.body.querySelector(`[data-key="${CSS.escape(id)}"]`);
  }

  #row(row, place, view) {
    const name = el("div.tail", { title: row.tail }, el("b", {}, row.tail), el("small", {}, row.type ?? row.fleet));
    return el(row.open ? "div.row.open" : "div.row", { "data-tail": row.tail, style: { top: `${place * ROW}px` } }, name, laneOf(row, view));
  }

  #drawAxis() {
    const { now, closures } = this.model;
    const step = STEPS.find((length) => (length * this.#perHour) / HOUR >= 68) ?? Math.ceil(68 / 24 / this.#perHour) * 24 * HOUR;
    const [from, until] = [this.#timeAt(-100), Math.min(this.#timeAt(this.node.clientWidth), this.origin + this.span)];
    const ticks = [];
    const align = (time) => Math.floor(time / MINUTE) * MINUTE - (wall(time) % step);
    for (let time = align(from); time < until; time = align(time + 1.5 * step)) if (time >= this.origin) ticks.push(time);
    const at = (time) => ({ left: `${GUTTER + this.#x(time)}px` });
    const inSight = now !== null && now >= this.origin && now <= this.origin + this.span;
    const shut = closures.map((entry) => [Date.parse(entry.start), Date.parse(entry.end), entry.station]);
    const bands = shut.filter(([start, end]) => end > Math.max(start, this.origin) && start < this.origin + this.span);
    const lanes = [];
    const closure = ([start, end, station]) => {
      const lane = lanes.findIndex((free) => free <= start);
      const place = lane < 0 ? lanes.length : lane;
      lanes[place] = Math.max(end, start + (LABEL * HOUR) / this.#perHour);
      const words = `${station} closed ${timeOf(start)}–${timeOf(end)}`;
      return el("span.closure", { style: { ...this.#span(start, end), top: `${38 + 17 * Math.min(place, 3)}px` }, title: words }, el("span.words", {}, words));
    };
    fill(
      this.axis,
      el("div.corner", {}, el("b", {}, dayOf(this.#timeAt(0))), el("small", {}, zoneLabel())),
      ticks.map((time) => el("span.tick", { style: at(time) }, hhmm(time) === "00:00" ? el("b", {}, dayOf(time).slice(4)) : timeOf(time))),
      bands.sort((one, other) => one[0] - other[0]).map(closure),
      inSight && el("span.now-label", { style: at(now) }, `now ${hhmm(now)}`),
    );
    this.axis.style.height = `${38 + 17 * Math.min(lanes.length, 4)}px`;
    fill(
      this.overlay,
      ticks.map((time) => el("i.line", { style: at(time) })),
      bands.map(([start, end]) => el("i.shut", { style: this.#span(start, end) })),
      inSight && el("i.now", { style: at(now) }),
    );
  }

  #wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.zoom(Math.exp(-event.deltaY / 300), event.clientX - this.node.getBoundingClientRect().left - GUTTER);
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const factor = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 }[event.key];
    const steps = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[event.key];
    if (factor) this.zoom(factor);
    const next = steps && this.#neighbour(this.model.legs.get(event.target.dataset.key), ...steps);
    if (next) {
      this.reveal(next);
      this.#bar(next.key)?.focus({ preventScroll: true });
    }
    if (factor || steps) event.preventDefault();
  }

  #neighbour(leg, down, along) {
    if (leg && along) return leg.row.legs[leg.row.legs.indexOf(leg) + along];
    const time = leg?.start ?? this.#timeAt(100);
    let place = leg ? this.#rows.indexOf(leg.row) + down : Math.ceil(this.node.scrollTop / ROW);
    while (this.#rows[place]?.legs.length === 0) place += leg ? down : 1;
    const distance = (other) => Math.abs(other.start - time);
    return this.#rows[place]?.legs.reduce((best, other) => (distance(other) < distance(best) ? other : best));
  }
}
