"""Turns a solver's result into a revision, or in advise mode into a proposal."""

from datetime import datetime, timedelta
from typing import NamedTuple, TypeVar
from urllib.parse import quote

from msgspec.structs import replace

from schemas.events.envelope import Event
from schemas.events.outgoing import PlanProposed, PlanRevised
from schemas.values import LONG_AGO, round_off
from streams.core.policy import Policy
from streams.core.projection.savings import saving_of
from streams.core.recovery.requests import state_version_of
from streams.core.revisions.changes import ReconciledPlan
from streams.core.revisions.proposals import propose
from streams.core.revisions.reconciliation import reconcile
from streams.core.state.carrier import Carrier
from streams.core.state.fleet import Fleet
from streams.core.state.network import NetworkFleet
from streams.core.state.solves import AnyResult, StateVersion

SOURCE = "tailswap"
SAVING_HOURS = 24
Out = TypeVar("Out", PlanRevised, PlanProposed)


class SolveOutcome(NamedTuple):
    """What came of a result."""

    revised: PlanRevised | None = None
    """The plan's figures, also where it changes nothing and so makes no revision."""
    revision: Event[PlanRevised] | None = None
    received: tuple[float, ...] = ()
    """When each event that asked for this solve reached the broker."""
    proposal: Event[PlanProposed] | None = None


def apply_result(carrier: Carrier, result: AnyResult, policy: Policy) -> SolveOutcome:
    """Check the result against the state as it is by now, and publish or propose what can be flown of it."""
    fleet = carrier.fleets.get(result.state_version.fleet)
    if fleet is None or result.state_version.solves != fleet.solves:
        return SolveOutcome()
    advises = fleet.advises(policy)
    plan = reconcile(fleet, result, state_version_of(carrier, fleet), policy, bind=not advises)
    fleet.solves += 1
    if plan is None:
        return SolveOutcome()
    fleet.solve_due = plan.again
    if not advises:
        fleet.advice.pending = None
        caused_by = tuple(dict.fromkeys(cause.id for cause in fleet.causes))
        done = revision_of(carrier, fleet, result, plan, policy, caused_by)
        received = _close_causes(fleet, result.state_version, published=done.revision is not None)
        return done._replace(received=received) if done.revision else done
    proposal = propose(carrier.name, fleet, result, plan, carrier.clock.now)
    received = _close_causes(fleet, result.state_version, published=proposal is not None)
    if proposal is None:
        return SolveOutcome()
    return SolveOutcome(received=received, proposal=_event(carrier, fleet, f"proposal/{proposal.proposal}", proposal))


def revision_of(
    carrier: Carrier,
    fleet: Fleet,
    result: AnyResult,
    plan: ReconciledPlan,
    policy: Policy,
    caused_by: tuple[str, ...],
    accepted: tuple[int | None, str | None, datetime | None] = (None, None, None),
) -> SolveOutcome:
    """Number a committed plan, unless it changes nothing. `accepted` is the proposal, who and when."""
    published = bool(plan.changes or plan.maintenance) or not set(plan.conflicts) <= set(fleet.conflicts)
    fleet.revision, fleet.conflicts = fleet.revision + published, plan.conflicts
    revised = PlanRevised(
        carrier.name,
        fleet.name,
        fleet.revision,
        caused_by,
        plan.status,
        plan.cost,
        plan.lower_bound,
        plan.hold_cost,
        result.solve_seconds,
        plan.changes,
        plan.totals,
        result.warm,
        plan.maintenance,
        plan.cost_by_term,
        plan.moves,
        plan.why_cancelled,
        plan.conflicts,
        *accepted,
    )
    saved = _count_saving(fleet, revised.saving * published, carrier.clock.now)
    revised = replace(revised, day_saving=saved) if policy.day_saving else revised
    if not published:
        return SolveOutcome(revised)
    fleet.revised_at = carrier.clock.now
    return SolveOutcome(revised, _event(carrier, fleet, str(fleet.revision), revised))


def _count_saving(fleet: Fleet, own: float, now: datetime) -> float:
    """Of the last day. Round trips have no schedule to hold the day against, so there each revision's `own` counts."""
    more = max(own, 0)
    if isinstance(fleet, NetworkFleet):
        if fleet.saving_counted is None:
            fleet.savings = {}
        before, fleet.saving_counted = fleet.saving_counted or 0, saving_of(fleet, now)
        more = fleet.saving_counted - before
    hour = (now - LONG_AGO) // timedelta(hours=1)
    fleet.savings = {then: saved for then, saved in fleet.savings.items() if then > hour - SAVING_HOURS}
    fleet.savings[hour] = fleet.savings.get(hour, 0.0) + more
    return round_off(sum(fleet.savings.values()))


def _event(carrier: Carrier, fleet: Fleet, name: str, data: Out) -> Event[Out]:
    name, now = f"{quote(carrier.name, safe='')}/{quote(fleet.name, safe='')}/{name}", carrier.clock.now
    return Event(name, SOURCE, now if now != LONG_AGO else None, data)


def abandon(carrier: Carrier, state_version: StateVersion) -> None:
    """Give up on a result that could not be applied. The next trigger asks again."""
    fleet = carrier.fleets.get(state_version.fleet)
    if fleet is not None and fleet.solves == state_version.solves:
        fleet.solves += 1
        fleet.solve_due = fleet.version != state_version.version


def _close_causes(fleet: Fleet, state_version: StateVersion, *, published: bool) -> tuple[float, ...]:
    """Events that the solver did not see stay on as causes of the solve that follows."""
    received = tuple(cause.received for cause in fleet.causes if cause.received)
    if not fleet.solve_due:
        fleet.causes = []
    elif published:
        fleet.causes = [cause for cause in fleet.causes if cause.version > state_version.version] or fleet.causes
        for cause in fleet.causes:
            cause.received = None
    return received
