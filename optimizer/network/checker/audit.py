"""Goes through a whole plan, and adds up the bill."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, compress
from operator import attrgetter, is_not
from typing import Any, NamedTuple

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.flying import Charge, Followed, Follower
from optimizer.network.checker.planned import Item, Planned, Rotations
from optimizer.network.checker.rulebook import Rulebook
from schemas.model.plan import Departure, Ferry, Totals
from schemas.model.problem import Flight, Problem
from schemas.rules import Maintenance
from schemas.values import span, tidy

_ALWAYS_SHOWN = ("delay", "swap", "cancel", "end_balance")
_ID, _TAIL = attrgetter("id"), attrgetter("tail")
_ALL_BUT_FLIGHTS = attrgetter(*(field for field in Problem.__struct_fields__ if field != "flights"))
_PLANNED_BY = attrgetter("id", "tail", "departure", "destination", "ferry", "assigned")


class Bill(NamedTuple):
    totals: Totals
    terms: dict[str, float]

    @property
    def cost(self) -> float:
        return tidy(sum(self.terms.values()))


class _Seen(NamedTuple):
    problem: Problem
    items: dict[str, Item]
    planned: Planned
    rotations: dict[str, tuple[Departure, ...]]
    holders: dict[str, str]
    followed: dict[str, Followed]


class Auditor:
    """Where a problem differs from the last only in some flights, it follows only the aircraft that those touch, and
    those whose rotations differ."""

    def __init__(self) -> None:
        self._seen: _Seen | None = None

    def audit(
        self, problem: Problem, rotations: Rotations, cancelled: Sequence[str], ferries: Sequence[Ferry] = ()
    ) -> Bill:
        """What the rotations are charged for, raising `IllegalPlanError` at the first broken rule."""
        if strangers := rotations.keys() - map(_TAIL, problem.aircraft):
            raise IllegalPlanError(f"{min(strangers)} is not an aircraft of this problem")
        seen, self._seen = self._seen, None
        changed = _changed_flights(seen.problem, problem) if seen and not ferries else None
        if seen is None or changed is None:
            items = _items(problem)
            seen, changed = _Seen(problem, items, Planned(problem, items), {}, {}, {}), []
        items = seen.items
        items.update([(flight.id, flight) for flight in changed])
        added = _as_flights(problem, ferries)
        _each_once(items | added if added else items, rotations, cancelled, added)
        items.update(added)
        book, touched = Rulebook(problem), set(map(_ID, changed))
        frozen = seen.planned.frozen_legs_stay(rotations, book, items)
        follower, holders = Follower(problem, book, seen.planned, added), set(map(seen.holders.get, touched))
        for plane in problem.aircraft:
            tail = plane.tail
            if (
                (rotation := rotations.get(tail, ())) != seen.rotations.get(tail)
                or tail in holders
                or plane.end_station
            ):
                seen.rotations[tail] = tuple(rotation)
                seen.holders.update(dict.fromkeys(map(_ID, rotation), tail))
                seen.followed[tail] = follower.follow(plane, rotation, items, frozen=tail in frozen)
        self._seen = None if added or problem.capacities else seen._replace(problem=problem)
        followed = seen.followed.values()
        unflown = [charge for name in cancelled for charge in _left_out(problem, items[name])]
        ends = _lacking(problem, seen.planned, [each.end for each in followed])
        return _bill(chain(unflown, ends, *[each.charges for each in followed]))


def audit(problem: Problem, rotations: Rotations, cancelled: Sequence[str], ferries: Sequence[Ferry] = ()) -> Bill:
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


def _as_flights(problem: Problem, ferries: Sequence[Ferry]) -> dict[str, Item]:
    """Each ferry of the plan becomes a flight that only its tail may fly, and only at its time."""
    lines = problem.ferry_times if ferries and problem.rules.ferries else ()
    times = {(line.destination, line.origin): line.minutes for line in reversed(lines)}
    times |= {(line.origin, line.destination): line.minutes for line in lines}
    taken = set(_items(problem)) if ferries else set()
    flights: dict[str, Item] = {}
    for ferry in ferries:
        minutes = times.get((ferry.origin, ferry.destination))
        if minutes is None or ferry.arrival - ferry.departure != span(minutes) or ferry.id in taken:
            raise IllegalPlanError(f"{ferry.id} is not a ferry that this problem allows")
        route = (ferry.origin, ferry.destination, ferry.departure, ferry.arrival, ferry.tail)
        flights[ferry.id] = Flight(ferry.id, *route, assigned=ferry.tail, fixed=ferry.departure, ferry=True)
        taken.add(ferry.id)
    return flights


def _each_once(items: dict[str, Item], rotations: Rotations, cancelled: Sequence[str], added: dict[str, Item]) -> None:
    names = [*map(_ID, chain.from_iterable(rotations.values())), *cancelled]
    if len(names) != len(items) or items.keys() != set(names) or not added.keys().isdisjoint(cancelled):
        for name, count in Counter(names).items():
            if count > 1 or name not in items or (name in added and name in cancelled):
                raise IllegalPlanError(f"{name} is not a flight of this problem, or appears twice")
        raise IllegalPlanError(f"{min(items.keys() - names)} is neither flown nor cancelled")


def _left_out(problem: Problem, item: Item) -> list[Charge]:
    costs = problem.costs
    if isinstance(item, Maintenance):
        return [("missed_maintenance", costs.missed_maintenance, "missed_maintenance", 1)]
    price = (0 if item.ferry else costs.cancel) if item.cancel_cost is None else item.cancel_cost
    broken = int(item.must_fly)
    return [
        ("cancel", price, "cancellations", not item.ferry),
        ("broken_rule", costs.broken_rule * broken, "broken_rules", broken),
    ]


def _lacking(problem: Problem, planned: Planned, ends: list[str]) -> list[Charge]:
    """`ends` is in the order of the problem's aircraft."""
    missing = (planned.ends - Counter(ends)).total()
    charges: list[Charge] = [("end_balance", problem.costs.end_balance * missing, "missing_aircraft", missing)]
    for wanted in problem.positions:
        there = sum(
            end == wanted.station and p.type in wanted.types for p, end in zip(problem.aircraft, ends, strict=True)
        )
        charges.append(("positions", wanted.cost * max(wanted.count - there, 0), "missing_aircraft", 0))
    return charges


def _bill(charges: Iterable[Charge]) -> Bill:
    terms: dict[str, float] = defaultdict(int, dict.fromkeys(_ALWAYS_SHOWN, 0))
    totals: dict[str, Any] = defaultdict(int)
    for term, cost, total, count in charges:
        terms[term] += cost
        totals[total] += count
    shown = {term: tidy(cost) for term, cost in terms.items() if cost or term in _ALWAYS_SHOWN}
    totals["delay_minutes"] = tidy(totals["delay_minutes"])
    return Bill(Totals(**totals), shown)
