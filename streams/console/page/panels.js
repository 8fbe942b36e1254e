// The pieces that stand beside the chart: figures, comparisons, a flight's details, and moves.
import { routeOf, statesOf } from "./bars.js";
import { hhmm, moment, timeOf } from "./clock.js";
import { amount, button, el, percent } from "./dom.js";
import { crewsOn } from "./model.js";

export function figureList(figures, ...more) {
  const entries = [
    ["Flights", amount(figures.flights)],
    ["Delay minutes", amount(figures.delay_minutes)],
    ["On time", percent(figures.on_time_share)],
    ["Cancelled", amount(figures.cancellations)],
    ["On another tail", amount(figures.reassigned)],
    ...more,
  ];
  return entries.map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value)));
}

export function proofOf(plan) {
  const together = plan.fleets ? `, for ${plan.fleets.join(" and ")} together` : "";
  if (plan.status === "optimal") return `proved optimal${together}`;
  return `within ${percent((plan.cost - plan.lower_bound) / plan.cost)} of the best, proved${together}`;
}

export const savingOf = (saving) => (saving < 0 ? `costs ${amount(-saving)} more` : `saves ${amount(saving)}`);

const COMPARED = {
  delay_minutes: "Delay minutes", cancellations: "Cancellations", tail_changes: "Tail changes", crew_changes: "Crew changes",
  missed_connections: "Missed connections", stranded: "Stranded passengers", cost: "Cost",
};

/** Each column is a name, and the figures of a plan. */
export function comparisonOf(columns) {
  const line = ([field, name]) => el("tr", {}, el("th", { scope: "row" }, name), columns.map(([, figures]) => el("td", {}, amount(figures[field]))));
  const head = el("tr", {}, el("th", { scope: "col" }, "Yet to fly"), columns.map(([name]) => el("th", { scope: "col" }, name)));
  return el("table.comparison", {}, el("thead", {}, head), el("tbody", {}, Object.entries(COMPARED).map(line)));
}

export function detailsOf(leg, model, close, { facts, buttons }) {
  const local = (time, station) => model.zones[station] && el("small", {}, ` ${hhmm(time, model.zones[station])} at ${station}`);
  const times = (name, leaves, lands) => [
    [`${name} out`, [moment(leaves), local(leaves, leg.origin)]],
    [`${name} in`, [moment(lands), local(lands, leg.diverted_to && name !== "Due" ? leg.diverted_to : leg.destination)]],
  ];
  const crews = crewsOn(model, leg.id).map(({ id, role, deadhead, limit }) => `${id} (${deadhead ? "deadhead" : role + (limit ? `, limit ${timeOf(limit)}` : "")})`);
  const all = [
    ["Aircraft", leg.tail ?? "none"],
    ...(model.duties.length && leg.kind === "flight" ? [["Crews", crews.join(", ") || "none"]] : []),
    ...times("Due", leg.due, leg.dueIn),
    ...(leg.tail && (leg.start !== leg.due || leg.end !== leg.dueIn) ? times("Now", leg.start, leg.end) : []),
    ["State", statesOf(leg).join(", ") || "as scheduled"],
    ...facts,
    ...(leg.id !== leg.label ? [["Id", leg.id]] : []),
  ];
  return [
    el("header", {}, el("h2", {}, `${leg.label} ${routeOf(leg)}`), close),
    buttons && el("div.chips", {}, buttons),
    el("dl", {}, all.map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)])),
  ];
}

const MOVES_LISTED = 30;

/** Those of a plan that is not on the chart. */
export function movesOf(moves, workspace) {
  const item = (move) => el("li", {}, workspace.said(move.text), el("small", {}, ` · ${savingOf(move.saving)}`));
  return el("ul.moves", {}, moves.slice(0, MOVES_LISTED).map(item), moves.length > MOVES_LISTED && el("li", {}, `and ${moves.length - MOVES_LISTED} more`));
}

/** A move that can be chosen, which marks it on the chart. */
export function moveItem(move, key, workspace, ...actions) {
  const chosen = workspace.chosen?.key === key;
  const reason = [move.changes_plan !== false && savingOf(move.saving), move.answers && `because ${workspace.said(move.answers.text)}`, move.fleets && `for ${move.fleets.join(" and ")} together`];
  const choose = () => workspace.choose(chosen ? null : { ...move, key });
  const words = [el("span.text", {}, workspace.said(move.text)), el("small", {}, reason.filter(Boolean).join(" · "))];
  return el(
    "li.move",
    {},
    button(words, choose, { "aria-pressed": String(chosen), "data-key": key }),
    actions.some(Boolean) && el("div.actions", {}, actions),
  );
}

export function reasonsOf(plan, workspace) {
  return [
    plan.conflicts.map((text) => el("p.warning", {}, `⚠ ${workspace.said(text)}`)),
    Object.entries(plan.why_cancelled).slice(0, 20).map(([flight, why]) => el("p.reason", {}, `✕ ${workspace.said(`${flight}: ${why}`)}`)),
  ];
}
