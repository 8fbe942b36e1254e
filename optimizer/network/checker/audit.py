"""Goes through a whole plan, and adds up its cost."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from itertools import chain, compress
from operator import attrgetter, is_not
from typing import Any, NamedTuple

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.base import Charge, Day, Item
from optimizer.network.checker.checks import Checks
from optimizer.network.checker.ferries import as_flights
from optimizer.network.checker.following import Follower
from optimizer.network.checker.freeze import frozen_tails
from optimizer.network.checker.planned import Planned, Rotations
from schemas.model.plan import Departure, Ferry, Totals
from schemas.model.problem import Flight, Problem
from schemas.values import round_off

_ALWAYS_SHOWN = ("delay", "swap", "cancel", "end_balance")
_ID, _TAIL, _STATION = attrgetter("id"), attrgetter("tail"), attrgetter("station")
_ALL_BUT_FLIGHTS = attrgetter(*(field for field in Problem.__struct_fields__ if field != "flights"))
_PLANNED_BY = attrgetter("id", "tail", "departure", "destination", "ferry", "assigned")


class CostBreakdown(NamedTuple):
    """What a plan is charged for: the counts, and the cost of each term."""

    totals: Totals
    terms: dict[str, float]

    @property
    def cost(self) -> float:
        """The sum of the terms."""
        return round_off(sum(self.terms.values()))


class _Seen(NamedTuple):
    problem: Problem
    items: dict[str, Item]
    planned: Planned
    rotations: dict[str, tuple[Departure, ...]]
    holders: dict[str, str]
    days: dict[str, Day]
    charges: dict[str, list[Charge]]


class Auditor:
    """Where a problem differs from the last only in some flights, it follows only the aircraft that those touch, and
    those whose rotations differ."""

    def __init__(self) -> None:
        self._seen: _Seen | None = None

    def audit(
        self, problem: Problem, rotations: Rotations, cancelled: Sequence[str], ferries: Sequence[Ferry] = ()
    ) -> CostBreakdown:
        """What the rotations are charged for, raising `IllegalPlanError` at the first broken rule."""
        if strangers := rotations.keys() - map(_TAIL, problem.aircraft):
            raise IllegalPlanError(f"{min(strangers)} is not an aircraft of this problem")
        seen, touched = self._recall(problem, afresh=bool(ferries))
        items, added = seen.items, as_flights(problem, ferries)
        _each_once(items | added if added else items, rotations, cancelled, added)
        items.update(added)
        checks = Checks(problem, added)
        _follow_changed(seen, checks, rotations, touched)
        self._seen = None if added else seen._replace(problem=problem)
        days = seen.days.values()
        unflown = [charge for name in cancelled for c in checks.all.left_out for charge in c.left_out(items[name])]
        missing = (seen.planned.ends - Counter(map(_STATION, days))).total()
        balance: Charge = ("end_balance", problem.costs.end_balance * missing, "missing_aircraft", missing)
        together = [check.of_plan(days) for check in checks.all.of_plan]
        return _added_up(chain(unflown, [balance], *together, *seen.charges.values()))

    def _recall(self, problem: Problem, *, afresh: bool) -> tuple[_Seen, set[str | None]]:
        """What still holds of the last audit, and the tails that flew a flight which differs now."""
        seen, self._seen = self._seen, None
        changed = _changed_flights(seen.problem, problem) if seen and not afresh else None
        if seen is None or changed is None:
            items = _items(problem)
            return _Seen(problem, items, Planned(problem, items), {}, {}, {}, {}), set()
        seen.items.update([(flight.id, flight) for flight in changed])
        return seen, {seen.holders.get(flight.id) for flight in changed}


def _follow_changed(seen: _Seen, checks: Checks, rotations: Rotations, touched: Container[str | None]) -> None:
    frozen, follower = frozen_tails(checks, seen.planned, seen.items, rotations), Follower(checks, seen.planned)
    for plane in checks.problem.aircraft:
        tail = plane.tail
        rotation = rotations.get(tail, ())
        if rotation != seen.rotations.get(tail) or tail in touched or seen.days[tail].frozen != (tail in frozen):
            seen.rotations[tail] = tuple(rotation)
            seen.holders.update(dict.fromkeys(map(_ID, rotation), tail))
            seen.days[tail] = day = Day(plane, frozen=tail in frozen)
            seen.charges[tail] = follower.follow(day, rotation, seen.items)


def audit(
    problem: Problem, rotations: Rotations, cancelled: Sequence[str], ferries: Sequence[Ferry] = ()
) -> CostBreakdown:
    """Check and price rotations from nothing."""
    return Auditor().audit(problem, rotations, cancelled, ferries)


def _items(problem: Problem) -> dict[str, Item]:
    items: tuple[Item, ...] = (*problem.flights, *problem.maintenance)
    return dict(zip(map(_ID, items), items, strict=True))


def _changed_flights(before: Problem, problem: Problem) -> list[Flight] | None:
    """None if more has changed than that, or the planned rotations have."""
    if len(before.flights) != len(problem.flights) or _ALL_BUT_FLIGHTS(before) != _ALL_BUT_FLIGHTS(problem):
        return None
    differ = map(is_not, before.flights, problem.flights)
    pairs = [
        (old, new) for old, new in compress(zip(before.flights, problem.flights, strict=True), differ) if old != new
    ]
    return None if any(_PLANNED_BY(old) != _PLANNED_BY(new) for old, new in pairs) else [new for _, new in pairs]


def _each_once(items: dict[str, Item], rotations: Rotations, cancelled: Sequence[str], added: dict[str, Item]) -> None:
    names = [*map(_ID, chain.from_iterable(rotations.values())), *cancelled]
    if len(names) != len(items) or items.keys() != set(names) or not added.keys().isdisjoint(cancelled):
        for name, count in Counter(names).items():
            if count > 1 or name not in items or (name in added and name in cancelled):
                raise IllegalPlanError(f"{name} is not a flight of this problem, or appears twice")
        raise IllegalPlanError(f"{min(items.keys() - names)} is neither flown nor cancelled")


def _added_up(charges: Iterable[Charge]) -> CostBreakdown:
    terms: dict[str, float] = defaultdict(int, dict.fromkeys(_ALWAYS_SHOWN, 0))
    totals: dict[str, Any] = defaultdict(int)
    for term, cost, total, count in charges:
        terms[term] += cost
        totals[total or ""] += count
    totals.pop("", None)
    shown = {term: round_off(cost) for term, cost in terms.items() if cost or term in _ALWAYS_SHOWN}
    totals["delay_minutes"] = round_off(totals["delay_minutes"])
    return CostBreakdown(Totals(**totals), shown)
