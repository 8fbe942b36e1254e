// Open proposals, and the revisions so far.
import { timeLeft } from "./alerts.js";
import { moment } from "./clock.js";
import { button, counted, el } from "./dom.js";
import { comparisonOf, moveItem, proofOf, reasonsOf, savingOf } from "./panels.js";

const MOVES_SHOWN = 60;
/** A proposal can still be decided after the search has improved on it so many times. */
const IMPROVEMENTS_KEPT = 5;

/** The `shown` proposal in place of the latest, if that only improves on it: nothing changes under the pointer. */
export function asBeingRead(latest, shown) {
  const { fleet, revision, caused_by, proposal } = latest.proposal;
  const read = shown.find((own) => own.proposal.fleet === fleet && own.proposal.revision === revision && !own.stale);
  const improves = read && !latest.stale && !caused_by.length && proposal > read.proposal.proposal;
  return improves && proposal - read.proposal.proposal <= IMPROVEMENTS_KEPT ? read : latest;
}

/** Fleets that were solved together share one comparison, so it is left out where the proposal `before` has it. */
export function proposalOf({ proposal, open, stale }, page, before) {
  const verdicts = (moves, ending = "") =>
    page.controls &&
    ["accept", "reject"].map((verdict) =>
      button(verdict[0].toUpperCase() + verdict.slice(1) + ending, () => page.decide(proposal.fleet, { verdict, proposal: proposal.proposal, moves }), {
        class: verdict === "accept" ? "primary" : "",
        "data-key": `${verdict} ${proposal.fleet} ${moves ?? proposal.proposal}`,
        disabled: stale || page.busy,
      }),
    );
  const { workspace } = page;
  const moves = proposal.moves.filter((move) => open.includes(move.id));
  const saving = moves.reduce((sum, move) => sum + move.saving, 0);
  const terms = [moves.some((move) => move.changes_plan) ? !proposal.before && savingOf(saving) : "only times change", proofOf(proposal), proposal.expires && timeLeft(proposal.expires, workspace.model.now)];
  const options = proposal.before && button("Options", () => page.askForOptions(proposal.fleet), { "data-key": `options ${proposal.fleet}` });
  return el(
    "section.proposal",
    { "aria-label": `Proposal for ${proposal.fleet}` },
    el("header", {}, el("h2", {}, `${proposal.fleet}: proposal ${proposal.proposal}`), options),
    el("p", {}, stale ? "⚠ Stale: an update has come, and a new proposal is on its way." : terms.filter(Boolean).join(" · ")),
    proposal.before && JSON.stringify(proposal.after) !== JSON.stringify(before?.proposal.after) && comparisonOf([["Do nothing", proposal.before], ["Whole plan", proposal.after]]),
    moves.length > 1 && el("div.actions", {}, verdicts(undefined, " all")),
    el("ul", {}, moves.slice(0, MOVES_SHOWN).map((move) => moveItem(move, `proposed ${move.id}`, workspace, verdicts([move.id])))),
    moves.length > MOVES_SHOWN && el("p", {}, `and ${counted(moves.length - MOVES_SHOWN, "smaller move")}`),
    reasonsOf(proposal, workspace),
  );
}

export function revisionsOf(revisions, workspace, all) {
  const shown = all ? revisions : revisions.filter(({ revision }) => revision.moves.length || revision.accepted_by || revision.conflicts.length);
  if (!shown.length) return el("p", {}, revisions.length ? "So far, revisions have only changed times." : "No revision yet: the schedule stands.");
  return shown.map(({ time, revision }) => {
    const changes = revision.changes.filter((change) => !change.departed);
    const plain = { text: `New times for ${counted(changes.length, "flight")}`, changes_plan: false, tails: [], flights: changes.map((change) => change.flight) };
    const moves = revision.moves.length ? revision.moves : [plain];
    const isFirst = (revision.joint?.[0].fleet ?? revision.fleet) === revision.fleet && (revision.part ?? 1) === 1;
    const terms = [isFirst && savingOf(revision.hold_cost - revision.cost + (revision.cost_by_term.hurdle ?? 0)), proofOf(revision), revision.accepted_by && `accepted by ${revision.accepted_by}`];
    return el(
      "section.revision",
      {},
      el("header", {}, el("h2", {}, `${revision.fleet}: revision ${revision.revision}`), time && el("small", {}, moment(time))),
      el("p", {}, terms.filter(Boolean).join(" · ")),
      el("ul", {}, moves.slice(0, MOVES_SHOWN).map((move, place) => moveItem(move, `revision ${revision.fleet} ${revision.revision} ${place}`, workspace))),
      moves.length > MOVES_SHOWN && el("p", {}, `and ${counted(moves.length - MOVES_SHOWN, "smaller move")}`),
      reasonsOf(revision, workspace),
    );
  });
}
