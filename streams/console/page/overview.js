// The table of every fleet.
import { call, nameOf, pathOf } from "./client.js";
import { ago } from "./clock.js";
import { amount, counted, el, fill, percent } from "./dom.js";

const HEADINGS = ["Fleet", "Desk", "Mode", "Flights", "Delay minutes", "On time", "Cancelled", "Saved in 24 h", "Revision", "Plan age"];

let ahead = 0; // the service's clock, of the browser's
const ageSince = (time) => ago(Date.now() + ahead - Date.parse(time));

/** Its text is kept up by `showAges`. */
export const ageOf = ({ published_at: time, revision }) => el("span.age", { "data-since": time }, time ? ageSince(time) : revision ? "older" : "schedule");

export function showAges(skew) {
  ahead = skew;
  for (const node of document.querySelectorAll(".age[data-since]")) node.textContent = ageSince(node.dataset.since);
}

export class OverviewPage {
  node = el("main.overview");
  title = "Fleets";

  /** With `onlyCarrier`, a service that has just one carrier goes straight to its desk. */
  constructor(onlyCarrier) {
    this.onlyCarrier = onlyCarrier;
  }

  async follow(signal) {
    const overview = await call(`fleets?after=${this.stamp ?? ""}`, { signal });
    const carriers = new Set(overview.fleets.map((fleet) => fleet.carrier));
    if (this.onlyCarrier && carriers.size === 1) location.replace(`#/${encodeURIComponent([...carriers][0])}`);
    else this.#draw(overview);
    this.stamp = overview.stamp;
    return overview;
  }

  #draw({ fleets }) {
    const rowOf = (fleet) => {
      const { flights, delay_minutes, on_time_share, cancellations } = fleet.figures;
      const link = el("a", { href: `#/${pathOf(fleet)}`, "data-key": pathOf(fleet) }, nameOf(fleet));
      const waiting = fleet.open_moves > 0 && el("b.waiting", {}, `${counted(fleet.open_moves, "move")} to decide`);
      const figures = [amount(flights), amount(delay_minutes), percent(on_time_share), cancellations, amount(fleet.saving), fleet.revision];
      const cells = [el("a", { href: `#/${encodeURIComponent(fleet.carrier)}`, "data-key": `desk ${pathOf(fleet)}` }, `All of ${fleet.carrier}`), [fleet.mode, waiting], ...figures, ageOf(fleet)];
      return el("tr", {}, el("th", { scope: "row" }, link), cells.map((cell) => el("td", {}, cell)));
    };
    const head = el("thead", {}, el("tr", {}, HEADINGS.map((name) => el("th", { scope: "col" }, name))));
    const note = "Figures cover flights from six hours back. Savings are against doing nothing, in the fleet's own costs.";
    fill(
      this.node,
      fleets.length
        ? [el("table", {}, head, el("tbody", {}, fleets.map(rowOf))), el("p", {}, el("small", {}, note))]
        : el("p", {}, "No fleet yet. Send a schedule with ", el("code", {}, "tailswap send"), ", and it appears here."),
    );
  }
}
