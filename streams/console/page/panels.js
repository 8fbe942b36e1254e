// The pieces that stand beside the chart: figures, a flight's details, and moves.
import { routeOf, statesOf } from "./bars.js";
import { hhmm, moment } from "./clock.js";
import { amount, button, el, percent } from "./dom.js";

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

export function detailsOf(leg, zones, why, ...actions) {
  const local = (time, station) => zones[station] && el("small", {}, ` ${hhmm(time, zones[station])} at ${station}`);
  const times = (name, leaves, lands) => [
    [`${name} out`, [moment(leaves), local(leaves, leg.origin)]],
    [`${name} in`, [moment(lands), local(lands, leg.diverted_to && name !== "Due" ? leg.diverted_to : leg.destination)]],
  ];
  const facts = [
    ["Aircraft", leg.tail ?? "none"],
    ...(leg.crews ? [["Crews", leg.crews.join(", ")]] : []),
    ...times("Due", leg.due, leg.dueIn),
    ...(leg.tail && (leg.start !== leg.due || leg.end !== leg.dueIn) ? times("Now", leg.start, leg.end) : []),
    ["State", statesOf(leg).join(", ") || "as scheduled"],
    ...(why && !leg.tail ? [["Why", why]] : []),
    ...(leg.id !== leg.label ? [["Id", leg.id]] : []),
  ];
  return [
    el("header", {}, el("h2", {}, `${leg.label} ${routeOf(leg)}`), el("div.actions", {}, actions)),
    el("dl", {}, facts.map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)])),
  ];
}

/** A move that can be chosen, which marks it on the chart. */
export function moveItem(move, key, workspace, ...actions) {
  const chosen = workspace.chosen?.key === key;
  const reason = [move.changes_plan !== false && savingOf(move.saving), move.answers && `because ${workspace.said(move.answers.text)}`, move.fleets && `for ${move.fleets.join(" and ")} together`];
  const choose = () => workspace.choose(chosen ? null : { ...move, key });
  const words = [el("span", {}, workspace.said(move.text)), el("small", {}, reason.filter(Boolean).join(" · "))];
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
