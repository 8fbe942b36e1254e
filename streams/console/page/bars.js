// What a tail's row shows. Every state has a sign or a pattern as well as a colour.
import { hhmm, MINUTE } from "./clock.js";
import { crewRowsOf } from "./crews.js";
import { el } from "./dom.js";

const [LATE_MINUTES, SHIFT_SHOWN] = [15, 5];

/** The chart with times as numbers, and a row for each tail. `changes` are proposed, and not yet in force. */
export function modelOf(chart, changes = []) {
  const rows = new Map(chart.tails.map((tail) => [tail.tail, { ...tail, legs: [], scheduled: [], proposed: [] }]));
  const rowOf = (tail) => rows.get(tail) ?? rows.set(tail, { tail, legs: [], scheduled: [], proposed: [] }).get(tail);
  const legs = new Map();
  let [start, end] = [Infinity, -Infinity];
  for (const given of chart.legs) {
    const leg = { kind: "flight", progress: "planned", key: given.id, ...given };
    [leg.start, leg.end] = [Date.parse(leg.departure), Date.parse(leg.arrival)];
    [leg.due, leg.dueIn] = [Date.parse(leg.scheduled_departure), Date.parse(leg.scheduled_arrival)];
    leg.delay = Math.round((leg.start - leg.due) / MINUTE);
    leg.swapped = Boolean(leg.tail && leg.scheduled_tail && leg.tail !== leg.scheduled_tail);
    leg.row = rowOf(leg.tail ?? leg.scheduled_tail ?? "no aircraft");
    leg.row.legs.push(leg);
    if (leg.tail && leg.scheduled_tail && (leg.swapped || Math.abs(leg.delay) >= SHIFT_SHOWN)) rowOf(leg.scheduled_tail).scheduled.push(leg);
    legs.set(leg.id, leg);
    [start, end] = [Math.min(start, leg.start, leg.due), Math.max(end, leg.end)];
  }
  for (const change of changes) {
    const leg = legs.get(change.flight);
    if (leg && change.tail !== leg.tail) {
      leg.proposed = change;
      if (change.tail) rowOf(change.tail).proposed.push(leg);
    }
  }
  for (const row of rows.values()) {
    row.legs.sort((one, other) => one.start - other.start);
    const troubled = (leg) => !leg.tail || leg.swapped || leg.proposed || leg.diverted_to || leg.delay >= LATE_MINUTES;
    row.disrupted = Boolean(row.grounded || row.proposed.length || row.legs.some(troubled));
  }
  const now = chart.now ? Date.parse(chart.now) : null;
  if (!legs.size) start = end = now ?? Date.now();
  const ordered = [...rows.values()].sort((one, other) => one.tail.localeCompare(other.tail, "en", { numeric: true }));
  return { ...chart, rows: ordered, crewRows: crewRowsOf(chart.duties ?? [], legs), legs, start, end, now };
}

export const routeOf = (leg) => (leg.kind === "maintenance" ? leg.origin : leg.origin && `${leg.origin}–${leg.destination}`);

export function statesOf(leg) {
  return [
    leg.kind !== "flight" && leg.kind,
    !leg.tail && (leg.kind === "maintenance" ? "missed" : "cancelled"),
    leg.tail && leg.delay > 0 && `${leg.delay} min late`,
    leg.swapped && `moved from ${leg.scheduled_tail}`,
    leg.deadhead && "deadhead",
    leg.recrewed && `new for ${leg.recrewed}`,
    leg.diverted_to && `diverted to ${leg.diverted_to}`,
    leg.progress !== "planned" && { presumed: "presumed departed" }[leg.progress],
    ["departed", "arrived"].includes(leg.progress) && leg.progress,
    ...(leg.locks ?? []).map((lock) => `locked ${lock}`),
    leg.proposed && (leg.proposed.tail ? `proposed for ${leg.proposed.tail}` : "proposed for cancellation"),
  ].filter(Boolean);
}

function barOf(leg, view) {
  const wide = view.width(leg.start, leg.end);
  const signs = [!leg.tail && "✕", (leg.swapped || leg.recrewed) && !leg.proposed && "⇄", leg.deadhead && "DH", leg.diverted_to && "⚠", leg.locks && "■", leg.proposed && (leg.proposed.tail ? "→?" : "✕?")];
  const classes = [
    ...["button.bar", leg.kind, !leg.tail && "cancelled", (leg.swapped || leg.recrewed) && "swapped", leg.deadhead && "deadhead", leg.progress !== "planned" && "gone"],
    ...[leg.tail && leg.delay >= LATE_MINUTES && "late", view.marked?.has(leg.id) && "marked"],
    ...[view.marked && !view.marked.has(leg.id) && "dimmed", view.selected === leg.key && "selected"],
  ];
  const said = [leg.label, routeOf(leg), `${hhmm(leg.start)} to ${hhmm(leg.end)}`, leg.tail, ...statesOf(leg)];
  const words = said.filter(Boolean).join(", ");
  const name = leg.kind === "flight" ? leg.label : { maintenance: `Check ${leg.label}`, ferry: "Ferry" }[leg.kind];
  return el(
    classes.filter(Boolean).join("."),
    { type: "button", "data-key": leg.key, tabindex: -1, title: words, "aria-label": words, style: view.span(leg.start, leg.end) },
    el(
      "span.words",
      {},
      signs.some(Boolean) && el("b", {}, signs.filter(Boolean).join(" ")),
      el("span.name", {}, name),
      leg.tail && leg.delay > 0 && el("b", {}, `+${leg.delay}`),
    ),
    wide > 150 && el("small", {}, routeOf(leg)),
  );
}

/** Where the aircraft waits, written in each gap that has room. */
function stationsOf(row, view) {
  const flown = row.legs.filter((leg) => leg.tail);
  const gaps = flown.map((leg, place) => [leg.end, flown[place + 1]?.start, leg.diverted_to ?? leg.destination]);
  if (flown.length) gaps.push([flown[0].start - view.time(34), flown[0].start, flown[0].origin]);
  return gaps
    .map(([from, until, station]) => [from, until ?? from + view.time(34), station])
    .filter(([from, until]) => view.width(from, until) >= 24)
    .map(([from, until, station]) => el("span.station", { style: view.span(from, until), "aria-hidden": "true" }, station));
}

export function laneOf(row, view) {
  const [since, until] = (row.grounded ?? []).map(Date.parse);
  const grounded = row.grounded && { style: view.span(Math.min(since, until), until), title: `Grounded until ${hhmm(until)}` };
  const shadow = (leg) => el("span.shadow", { style: view.span(leg.due, leg.dueIn), title: `${leg.label} as scheduled` }, leg.swapped && leg.label);
  const proposedLeg = (leg) => {
    const leaves = Date.parse(leg.proposed.departure);
    return el("span.proposed-leg", { style: view.span(leaves, leaves + leg.dueIn - leg.due) }, `→ ${leg.label}`);
  };
  return [
    grounded && el("span.grounded", grounded, el("span.words", {}, `Grounded until ${hhmm(until)}`)),
    row.limit && el("span.limit", { style: { left: view.span(row.limit, row.limit).left }, title: `Must land by ${hhmm(row.limit)}` }, `limit ${hhmm(row.limit)}`),
    stationsOf(row, view),
    row.scheduled.map(shadow),
    row.proposed.map(proposedLeg),
    row.legs.map((leg) => barOf(leg, view)),
  ];
}

export function legend() {
  const entries = [
    ["bar", "On time"], ["bar.late", "+20 Late"], ["bar.swapped", "⇄ Other tail"], ["bar.cancelled", "✕ Cancelled"],
    ["bar.gone", "Has left"], ["bar.maintenance", "Check"], ["shadow", "As scheduled"], ["proposed-leg", "→ Proposed"],
  ];
  const keys = "→? ✕? proposed to move, to cancel · ■ locked · ⚠ diverted";
  return el("div.legend", {}, entries.map(([kind, text]) => el(`span.${kind}`, {}, text)), el("small", {}, keys));
}
