"""Checks and prices the duties of a plan whose aircraft have passed."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from operator import attrgetter
from typing import NamedTuple

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.base import Charge, Day, WaitingForPeople
from schemas.model.duties import Duty
from schemas.model.plan import DutyLeg
from schemas.model.problem import Flight, Problem
from schemas.rules.crews import REGULATIONS, Rows
from schemas.values import span

Duties = Mapping[str, Sequence[DutyLeg]]
_ID, _ORDER = attrgetter("id"), attrgetter("ready", "id")


class WaitingForCrews(WaitingForPeople):
    """Where there are duties, a frozen flight keeps its aircraft, but may have to wait."""

    table = "duties"


class _Flown(NamedTuple):
    flight: Flight
    leaves: datetime
    lands: datetime
    type: str | None
    tail: str
    after: str | None
    """Its aircraft's flight before."""


class _Released(NamedTuple):
    """Where a crew is after its duties so far, and the last of those that had a leg, with when that ended."""

    station: str
    duty: Duty | None = None
    time: datetime | None = None


class DutyAuditor:
    """Follows again only the aircraft and the duties for which anything differs from the last plan."""

    def __init__(self) -> None:
        self._days: dict[str, tuple[Day, dict[str, _Flown]]] = {}
        self._duties: dict[str, tuple[object, _Released, list[Charge]]] = {}

    def charges(self, problem: Problem, duties: Duties, days: Iterable[Day], added: Container[str]) -> list[Charge]:
        """It raises `IllegalPlanError` at the first broken rule. No crew rides a ferry that the plan has `added`."""
        if strangers := duties.keys() - map(_ID, problem.duties):
            raise IllegalPlanError(f"{min(strangers)} is not a duty of this problem")
        flown, charges, crews = self._flown(days, added), list[Charge](), dict[str | None, _Released]()
        _each_has_its_crews(problem, duties, flown)
        known, self._duties, terms = self._duties, {}, (problem.rules, problem.costs)
        for duty in sorted(problem.duties, key=_ORDER):
            legs, before = duties.get(duty.id, ()), crews.get(duty.crew)
            facts = (
                duty,
                legs,
                [flown[leg.id] for leg in legs],
                before,
                terms,
                duty.locked and flown.keys() & duty.locked,
            )
            if (entry := known.get(duty.id)) is None or entry[0] != facts:
                entry = (facts, *_followed(problem, duty, legs, flown, before or _Released(duty.station)))
            self._duties[duty.id] = entry
            charges += entry[2]
            if duty.crew:
                crews[duty.crew] = entry[1]
        return charges

    def _flown(self, days: Iterable[Day], added: Container[str]) -> dict[str, _Flown]:
        flown: dict[str, _Flown] = {}
        for day in days:
            if (entry := self._days.get(day.plane.tail)) is None or entry[0] is not day:
                self._days[day.plane.tail] = entry = (day, dict(_flights_of(day, added)))
            flown.update(entry[1])
        return flown


def _flights_of(day: Day, added: Container[str]) -> Iterator[tuple[str, _Flown]]:
    before, plane = None, day.plane
    for item, leaves in day.legs:
        if isinstance(item, Flight):
            lands = leaves + (item.arrival - item.departure)
            if item.id not in added:
                yield item.id, _Flown(item, leaves, lands, plane.type or item.type, plane.tail, before)
            before = item.id


def _each_has_its_crews(problem: Problem, duties: Duties, flown: Mapping[str, _Flown]) -> None:
    needed = defaultdict[str, set[str]](set, {role: set(names) for role, names in (problem.open_time or {}).items()})
    aboard = defaultdict[str, list[str]](list)
    for duty in problem.duties:
        needed[duty.role].update(set(duty.flights) - set(duty.deadheads) if duty.deadheads else duty.flights)
        for leg in duties.get(duty.id, ()):
            if leg.id not in flown:
                raise IllegalPlanError(f"{duty.id} has {leg.id}, which is not flown")
            if not leg.deadhead:
                aboard[duty.role].append(leg.id)
    for role, names in needed.items():
        names &= flown.keys()
        if len(names) != len(aboard[role]) or names != set(aboard[role]):
            counts = Counter(aboard[role])
            name = min(name for name in names | counts.keys() if counts[name] != (name in names))
            raise IllegalPlanError(f"{name} has {counts[name]} duties of {role}, and needs {int(name in names)}")


def _followed(
    problem: Problem, duty: Duty, legs: Sequence[DutyLeg], flown: Mapping[str, _Flown], before: _Released
) -> tuple[_Released, list[Charge]]:
    _keeps_its_orders(duty, legs, flown)
    _joins_up(problem, duty, [flown[leg.id] for leg in legs], before)
    _within_limits(duty, [flown[leg.id] for leg in legs if not leg.deadhead])
    end = _Released(before.station, duty, duty.landed) if duty.landed else before
    end = _Released((last := flown[legs[-1].id]).flight.destination, duty, last.lands) if legs else end
    new = [leg for leg in legs if leg.id not in duty.flights or leg.deadhead != (leg.id in duty.deadheads)]
    counts = {
        "crew_change": sum(not leg.deadhead for leg in new),
        "deadhead": sum(leg.deadhead for leg in legs),
        "reserve": duty.reserve and bool(legs),
        "crew_misplaced": duty.available and duty.end_station not in (None, end.station),
    }
    charges: list[Charge] = [(term, getattr(problem.costs, term) * n, None, 0) for term, n in counts.items() if n]
    return end, charges + [("hurdle", problem.costs.crew_hurdle, None, 0)] * len(new)


def _keeps_its_orders(duty: Duty, legs: Sequence[DutyLeg], flown: Container[str]) -> None:
    if legs and not duty.available:
        raise IllegalPlanError(f"{duty.id} is not available, but has {legs[0].id}")
    for leg in legs:
        if leg.id in duty.banned_flights:
            raise IllegalPlanError(f"{duty.id} may not take {leg.id}")
    for name in duty.locked:
        if name in flown and DutyLeg(name, name in duty.deadheads) not in legs:
            raise IllegalPlanError(f"{name} is locked to {duty.id}, but leaves without it")


def _joins_up(problem: Problem, duty: Duty, legs: Sequence[_Flown], before: _Released) -> None:
    station, ready, landed, last = before.station, max(duty.ready, duty.earliest or duty.ready), duty.landed, None
    if before.duty and before.time:
        briefing = max(duty.ready - (duty.report or duty.ready), timedelta())
        ready = max(ready, before.time + _rest(duty, before.duty, before.time, station) + briefing)
    for leg in legs:
        if leg.flight.origin != station:
            raise IllegalPlanError(f"{leg.flight.id} leaves {leg.flight.origin}, but {duty.id} is at {station}")
        stays = leg.after == last and (last is not None or leg.tail == duty.aboard)
        if leg.leaves < ready or (landed and leg.leaves < landed + span(0 if stays else problem.rules.change_sit)):
            raise IllegalPlanError(f"{leg.flight.id} leaves before {duty.id} is ready")
        station, landed, last = leg.flight.destination, leg.lands, leg.flight.id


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
