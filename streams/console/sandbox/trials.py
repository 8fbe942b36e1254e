"""What events would lead to."""

from msgspec import Struct

from schemas.api import Figures, OtherFleet, WhatIf
from schemas.desk import LogEntry, Preview
from schemas.values import round_off
from streams.console.sandbox.copies import Copy
from streams.console.views.charts import chart_of
from streams.core.policy import Policy
from streams.core.state.carrier import Carrier
from streams.core.state.lookup import on_routes


class WhatIfJob(Struct, tag=True):
    """Events to try on a copy of a carrier."""

    rows: dict[str, bytes]
    fleet: str
    events: list[bytes]
    policy: Policy
    time_limit: float


class PreviewJob(Struct, tag=True):
    """The events of actions, and what is known of those already."""

    rows: dict[str, bytes]
    events: list[bytes]
    policy: Policy
    time_limit: float
    text: str
    subjects: tuple[str, ...]
    warnings: tuple[str, ...]
    earlier: tuple[LogEntry, ...]
    seen: int


def what_if(job: WhatIfJob) -> WhatIf:
    """Apply the events, and solve the fleet and each that they call for, as the service would in automatic mode."""
    carrier = (copy := Copy(job.rows, job.policy)).carrier
    for fleet in carrier.fleets.values():
        fleet.solve_due = fleet.name == job.fleet
    before, first = _figures(carrier), copy.figures()
    copy.apply(job.events)
    unrecovered, second = _figures(carrier), copy.figures()
    plans, third = copy.recover(job.time_limit)
    others = [
        OtherFleet(name, before.get(name, Figures()), unrecovered[name], figures, plans.get(name))
        for name, figures in _figures(carrier).items()
        if name != job.fleet and (name in plans or figures != before.get(name))
    ]
    chart, plan = chart_of(carrier.fleets[job.fleet], carrier.clock.now), plans.get(job.fleet)
    return WhatIf(before[job.fleet], unrecovered[job.fleet], chart, plan, tuple(others), (first, second, third))


def preview(job: PreviewJob) -> Preview:
    """What an open proposal or a further search would save anyway is not put down to the actions."""
    copy = Copy(job.rows, job.policy)
    fleets = copy.carrier.fleets.values()
    legs, known = copy.legs(), {text for fleet in fleets for text in fleet.conflicts}
    without = before = copy.figures()
    other = copy
    if (has_people := bool(copy.carrier.crews.duties or copy.carrier.passengers.itineraries)) or any(
        f.solve_due for f in fleets
    ):
        other = Copy(job.rows, job.policy)
        for each in (copy, other) if has_people else ():
            on_routes(each.carrier)[0].solve_due = True
        anyway, without = other.recover(job.time_limit)
        known.update(text for plan in anyway.values() for text in plan.conflicts)
    copy.apply(job.events)
    unrecovered = copy.figures()
    plans, recovered = copy.recover(job.time_limit)
    conflicts = [text for plan in plans.values() for text in plan.conflicts if text not in known]
    lost = {change.flight for plan in plans.values() for change in plan.changes if change.cancelled}
    asked = {name for name in lost if f"flight {name}" in job.subjects}
    reasons = [
        f"{n} could not fly: {plan.why_cancelled[n]}"
        for plan in plans.values()
        for n in asked & plan.why_cancelled.keys()
    ]
    return Preview(
        job.text,
        round_off(recovered.cost - without.cost),
        copy.proved and other.proved,
        without,
        before,
        unrecovered,
        recovered,
        tuple(dict.fromkeys([*job.warnings, *sorted(reasons), *conflicts])),
        tuple(dict.fromkeys(move for plan in plans.values() for move in plan.moves)),
        copy.legs_unlike(legs),
        job.earlier,
        job.seen,
    )


def _figures(carrier: Carrier) -> dict[str, Figures]:
    return {name: chart_of(fleet, carrier.clock.now).figures for name, fleet in carrier.fleets.items()}
