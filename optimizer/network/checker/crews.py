"""Checks and prices the duties of a plan whose aircraft have passed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.base import Charge, Check, Day
from schemas.model.duties import Duty
from schemas.model.plan import DutyLeg
from schemas.model.problem import Flight, Problem
from schemas.rules.crews import REGULATIONS, Rows
from schemas.values import span

Duties = Mapping[str, Sequence[DutyLeg]]


class WaitingForCrews(Check):
    """Where there are duties, a frozen flight keeps its aircraft, but may have to wait."""

    table = "duties"

    def is_limited(self, flight: Flight, leaves: datetime) -> bool:
        return True


class _Flown(NamedTuple):
    flight: Flight
    leaves: datetime
    lands: datetime
    type: str | None
    after: str | None
    """Its aircraft's flight before."""


class _Released(NamedTuple):
    """Where a crew is after its duties so far, and the last of those that had a leg, with when that ended."""

    station: str
    duty: Duty | None = None
    time: datetime | None = None


def charges_of_duties(problem: Problem, duties: Duties, days: Iterable[Day]) -> list[Charge]:
    """It raises `IllegalPlanError` at the first broken rule."""
    if strangers := duties.keys() - {duty.id for duty in problem.duties}:
        raise IllegalPlanError(f"{min(strangers)} is not a duty of this problem")
    flown, charges, crews = dict(_flown(problem, days)), list[Charge](), dict[str | None, _Released]()
    _each_has_its_crews(problem, duties, flown)
    for duty in sorted(problem.duties, key=lambda duty: (duty.ready, duty.id)):
        legs, before = duties.get(duty.id, ()), crews.get(duty.crew) or _Released(duty.station)
        _joins_up(problem, duty, [flown[leg.id] for leg in legs], before)
        _within_limits(duty, [flown[leg.id] for leg in legs if not leg.deadhead])
        end = _Released((last := flown[legs[-1].id]).flight.destination, duty, last.lands) if legs else before
        if duty.crew:
            crews[duty.crew] = end
        counts = {
            "crew_change": sum(not leg.deadhead and leg.id not in duty.flights for leg in legs),
            "deadhead": sum(leg.deadhead for leg in legs),
            "reserve": duty.reserve and bool(legs),
            "crew_misplaced": duty.end_station not in (None, end.station),
        }
        charges += [(term, getattr(problem.costs, term) * count, None, 0) for term, count in counts.items() if count]
    return charges


def _flown(problem: Problem, days: Iterable[Day]) -> Iterator[tuple[str, _Flown]]:
    """No crew rides a ferry that the plan adds."""
    known = {flight.id for flight in problem.flights}
    for day in days:
        before = None
        for item, leaves in day.legs:
            if isinstance(item, Flight):
                lands = leaves + (item.arrival - item.departure)
                if item.id in known:
                    yield item.id, _Flown(item, leaves, lands, day.plane.type or item.type, before)
                before = item.id


def _each_has_its_crews(problem: Problem, duties: Duties, flown: Mapping[str, _Flown]) -> None:
    needed = {(name, duty.role) for duty in problem.duties for name in duty.flights if name in flown}
    aboard: dict[tuple[str, str], int] = defaultdict(int)
    for duty in problem.duties:
        for leg in duties.get(duty.id, ()):
            if leg.id not in flown:
                raise IllegalPlanError(f"{duty.id} has {leg.id}, which is not flown")
            aboard[leg.id, duty.role] += not leg.deadhead
    if wrong := (Counter(needed) - Counter(aboard)) + (Counter(aboard) - Counter(needed)):
        name, role = min(wrong)
        raise IllegalPlanError(
            f"{name} has {aboard[name, role]} duties of {role}, and needs {int((name, role) in needed)}"
        )


def _joins_up(problem: Problem, duty: Duty, legs: Sequence[_Flown], before: _Released) -> None:
    station, ready, last = before.station, duty.ready, None
    if before.duty and before.time:
        briefing = max(duty.ready - (duty.report or duty.ready), timedelta())
        ready = max(ready, before.time + _rest(duty, before.duty, before.time, station) + briefing)
    for leg in legs:
        if leg.flight.origin != station:
            raise IllegalPlanError(f"{leg.flight.id} leaves {leg.flight.origin}, but {duty.id} is at {station}")
        if leg.leaves < ready + span(problem.rules.change_sit if last and leg.after != last else 0):
            raise IllegalPlanError(f"{leg.flight.id} leaves before {duty.id} is ready")
        station, ready, last = leg.flight.destination, leg.lands, leg.flight.id


def _rest(duty: Duty, before: Duty, released: datetime, station: str) -> timedelta:
    law = REGULATIONS.get(duty.limits or before.limits or "")
    if law is None:
        return timedelta()
    least = span(law.rest_at_base if duty.base in (None, station) else law.rest_away)
    return max(least, released - (before.report or before.ready)) if law.rest_as_long_as_duty else least


def _within_limits(duty: Duty, operated: Sequence[_Flown]) -> None:
    if not operated:
        return
    for leg in operated:
        if duty.types is not None and leg.type not in (None, *duty.types):
            raise IllegalPlanError(f"{duty.id} is not rated for the {leg.type} of {leg.flight.id}")
    last, report = operated[-1], duty.report or duty.ready
    flying = sum((leg.lands - leg.leaves for leg in operated), span(duty.flown_minutes))
    ends, most_flying = [duty.until], [duty.flying_minutes_left]
    if duty.duty_minutes_left is not None:
        ends.append(report + span(duty.duty_minutes_left))
    if duty.limits:
        ends.append(_end_of_period(duty, duty.flown_legs + len(operated)))
        if table := REGULATIONS[duty.limits].flying:
            most_flying.append(_row_at(table, report, duty)[0])
    if any(end and last.lands > end for end in ends):
        raise IllegalPlanError(f"{last.flight.id} lands after the limit of {duty.id}")
    if any(most is not None and flying > span(most) for most in most_flying):
        raise IllegalPlanError(f"{last.flight.id} takes {duty.id} past its flying time")


def _end_of_period(duty: Duty, legs: int) -> datetime:
    law, report = REGULATIONS[duty.limits or ""], duty.report or duty.ready
    since, standby = duty.standby_from or report, law.airport_standby if duty.airport_standby else law.other_standby
    begins = since if standby.is_duty else report
    row, shorter = _row_at(law.periods, begins, duty), 0
    if not duty.acclimatised:
        row, shorter = (row, law.unacclimatised) if isinstance(law.unacclimatised, int) else (law.unacclimatised, 0)
    if law.most_legs and legs > len(row):
        raise IllegalPlanError(f"{duty.id} operates too many legs")
    period = span(row[min(legs, len(row)) - 1] - shorter)
    ends = [begins + period]
    if duty.standby_from and standby.counts_from is not None:
        ends.append(since + span(standby.counts_from) + period)
    if duty.standby_from and standby.most_in_all is not None:
        ends.append(since + span(standby.most_in_all))
    if duty.standby_from and standby.beyond_period is not None:
        ends.append(since + period + span(standby.beyond_period))
    return min(ends) + span(duty.extension)


def _row_at(table: Rows, time: datetime, duty: Duty) -> tuple[int, ...]:
    local = time.astimezone(duty.clock)
    return [row for start, row in table if start <= 60 * local.hour + local.minute][-1]


CHECKS = (WaitingForCrews,)
