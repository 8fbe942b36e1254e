"""Follows every aircraft through a plan, and adds up the bill."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.planned import Item, Planned, Rotations
from optimizer.network.checker.rulebook import Rulebook
from schemas.plan import Departure, Ferry, Totals
from schemas.problem import PROVISIONAL_SHARE, Aircraft, Flight, Problem
from schemas.rules import Maintenance
from schemas.values import LONG_AGO, MINUTE, span, tidy

_ALWAYS_SHOWN = ("delay", "swap", "cancel", "end_balance")


class Bill(NamedTuple):
    totals: Totals
    terms: dict[str, float]

    @property
    def cost(self) -> float:
        return tidy(sum(self.terms.values()))


def audit(problem: Problem, rotations: Rotations, cancelled: Sequence[str], ferries: Sequence[Ferry] = ()) -> Bill:
    """What the rotations are charged for, raising `IllegalPlanError` at the first broken rule."""
    return _Audit(problem).run(rotations, cancelled, ferries)


class _Audit:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._costs = problem, problem.costs
        self._unused: dict[str, Item] = {flight.id: flight for flight in problem.flights}
        self._unused.update([(slot.id, slot) for slot in problem.maintenance])
        self._book, self._planned = Rulebook(problem), Planned(problem, self._unused)
        self._min_turn, self._max_delay = span(problem.rules.min_turn), span(problem.rules.max_delay)
        self._added: set[str] = set()
        self._frozen: set[str] = set()
        self._counts: dict[str, float] = defaultdict(int)
        self._terms: dict[str, float] = defaultdict(int, dict.fromkeys(_ALWAYS_SHOWN, 0))
        self._delay = self._own_priced_delay = timedelta()
        self._swaps = self._provisional = self._tail_changes = 0

    def run(self, rotations: Rotations, cancelled: Sequence[str], ferries: Sequence[Ferry]) -> Bill:
        aircraft, costs = self._problem.aircraft, self._costs
        if strangers := rotations.keys() - {plane.tail for plane in aircraft}:
            raise IllegalPlanError(f"{min(strangers)} is not an aircraft of this problem")
        self._admit(ferries)
        self._frozen = self._planned.frozen_legs_stay(rotations, self._book)
        ends = [self._fly(plane, rotations.get(plane.tail, ())) for plane in aircraft]
        for name in cancelled:
            self._leave_out(name)
        if self._unused:
            raise IllegalPlanError(f"{min(self._unused)} is neither flown nor cancelled")
        self._charge(
            "end_balance",
            "missing_aircraft",
            costs.end_balance,
            (self._planned.needed_at_the_end() - Counter(ends)).total(),
        )
        for wanted in self._problem.positions:
            there = sum(
                end == wanted.station and plane.type in wanted.types for plane, end in zip(aircraft, ends, strict=True)
            )
            self._terms["positions"] += wanted.cost * max(wanted.count - there, 0)
        self._terms["delay"] += costs.delay_minute * ((self._delay - self._own_priced_delay) / MINUTE)
        self._charge("swap", "swaps", costs.swap, self._swaps)
        self._charge("swap", "provisional_swaps", costs.swap * PROVISIONAL_SHARE, self._provisional)
        self._charge("tail_change", "tail_changes", costs.tail_change, self._tail_changes)
        terms = {term: tidy(cost) for term, cost in self._terms.items() if cost or term in _ALWAYS_SHOWN}
        return Bill(Totals(tidy(self._delay / MINUTE), **{name: int(n) for name, n in self._counts.items()}), terms)

    def _charge(self, term: str, total: str, price: float, count: int = 1) -> None:
        self._terms[term] += price * count
        self._counts[total] += count

    def _admit(self, ferries: Sequence[Ferry]) -> None:
        """Each ferry of the plan becomes a flight that only its tail may fly, and that must be flown."""
        lines = self._problem.ferry_times if ferries and self._problem.rules.ferries else ()
        times = {(line.destination, line.origin): line.minutes for line in reversed(lines)}
        times |= {(line.origin, line.destination): line.minutes for line in lines}
        for ferry in ferries:
            minutes = times.get((ferry.origin, ferry.destination))
            if minutes is None or ferry.arrival - ferry.departure != span(minutes) or ferry.id in self._unused:
                raise IllegalPlanError(f"{ferry.id} is not a ferry that this problem allows")
            route = (ferry.origin, ferry.destination, ferry.departure, ferry.arrival, ferry.tail)
            self._unused[ferry.id] = Flight(ferry.id, *route, assigned=ferry.tail, fixed=ferry.departure, ferry=True)
            self._added.add(ferry.id)

    def _leave_out(self, name: str) -> None:
        item, costs = self._unused.pop(name, None), self._costs
        if item is None or name in self._added:
            raise IllegalPlanError(f"{name} is not a flight of this problem, or appears twice")
        if isinstance(item, Maintenance):
            self._charge("missed_maintenance", "missed_maintenance", costs.missed_maintenance)
            return
        self._terms["cancel"] += (0 if item.ferry else costs.cancel) if item.cancel_cost is None else item.cancel_cost
        self._counts["cancellations"] += not item.ferry
        self._charge("broken_rule", "broken_rules", costs.broken_rule, item.must_fly)

    def _fly(self, plane: Aircraft, rotation: Sequence[Departure]) -> str:
        """Follow one aircraft, and return the station where it ends."""
        problem, tail, station, ready = self._problem, plane.tail, plane.station, plane.ready
        before: Aircraft | Item = plane
        take, follows, now = self._unused.pop, self._planned.follows.get, problem.now or LONG_AGO
        left = None if plane.minutes_left is None else span(plane.minutes_left)
        bans = plane.banned_flights or plane.banned_stations
        special = self._book.has_airport_rules or plane.type or plane.until or plane.seats is not None or bans
        for entry in rotation:
            flight, leaves = take(entry.id, None), entry.departure
            if flight is None:
                raise IllegalPlanError(f"{entry.id} is not a flight of this problem, or appears twice")
            if leaves < ready:
                raise IllegalPlanError(f"{flight.id} leaves before {tail} is ready")
            if isinstance(flight, Maintenance):
                if (flight.tail, flight.station, flight.start) != (tail, station, leaves) or flight.end > (
                    plane.until or flight.end
                ):
                    raise IllegalPlanError(f"the slot {flight.id} is not done by its tail, at its place and time")
                ready, before, left = flight.end, flight, None if flight is self._planned.checks[tail] else left
                continue
            if flight.origin != station:
                raise IllegalPlanError(f"{flight.id} leaves {flight.origin}, but {tail} is at {station}")
            if leaves < flight.departure or leaves < now or (flight.earliest and leaves < flight.earliest):
                raise IllegalPlanError(f"{flight.id} leaves too early")
            if special or flight.assigned or flight.fixed or flight.continues or flight.ferry:
                self._vet(flight, plane, leaves, before)
            if left is not None and (left := left - (flight.arrival - flight.departure)) < timedelta():
                raise IllegalPlanError(f"{flight.id} takes {tail} past its flying minutes")
            usual_turn = flight.turn is None and not problem.turns
            ready = flight.arrival + (self._min_turn if usual_turn else self._book.turn(flight, plane))
            if leaves != flight.departure:
                ready += self._late(flight, leaves)
            if not flight.ferry:
                self._tail_changes += flight.tail != tail
                if problem.provisional_from and flight.departure >= problem.provisional_from:
                    if self._planned.scheduled_after[flight.id] is not before:
                        self._provisional += follows(flight.id) is before
                        self._swaps += follows(flight.id) is not before
                elif follows(flight.id) is not before:
                    self._swaps += 1
            station, before = flight.destination, flight
        if plane.spare and rotation:
            self._charge("spare", "spares", self._costs.spare)
        if plane.end_station not in (None, station) and (rotation or plane.underway):
            if not plane.underway and tail not in self._frozen:
                raise IllegalPlanError(f"{tail} ends at {station}, not {plane.end_station}")
            self._charge("broken_rule", "broken_rules", self._costs.broken_rule)
        return station

    def _late(self, flight: Flight, leaves: datetime) -> timedelta:
        late = leaves - flight.departure
        if late > self._max_delay and leaves > self._book.last(flight):
            raise IllegalPlanError(f"{flight.id} leaves too late")
        counted = timedelta() if flight.ferry else late
        self._delay += counted
        if self._costs.delay_steps or flight.delay_minute is not None:
            self._own_priced_delay += counted
            self._terms["delay"] += self._book.delay_cost(flight, late)
        return late

    def _vet(self, flight: Flight, plane: Aircraft, leaves: datetime, before: Aircraft | Item) -> None:
        """The rules that most flights of most problems are free of."""
        book, costs, previous = self._book, self._costs, getattr(before, "id", None)
        if bar := book.bar(flight, plane, leaves):
            raise IllegalPlanError(bar)
        if flight.fixed not in (None, leaves):
            raise IllegalPlanError(f"{flight.id} is locked to another time")
        if flight.continues not in (None, previous):
            raise IllegalPlanError(f"{flight.id} must follow {flight.continues} on one aircraft")
        if book.has_airport_rules and book.closed_for(flight, leaves):
            raise IllegalPlanError(f"{flight.id} leaves from or lands at a closed station")
        if self._problem.capacities:
            book.count(flight, leaves)
        if flight.ferry:
            if flight.id in self._added and previous in self._added:
                raise IllegalPlanError(f"{flight.id} follows another ferry")
            self._charge(
                "ferry", "ferries", costs.ferry + costs.ferry_minute * ((flight.arrival - flight.departure) / MINUTE)
            )
            return
        if (cost := book.substitution_cost(flight, plane)) is not None:
            self._charge("substitution", "substitutions", cost)
        if flight.passengers and plane.seats is not None:
            self._charge("spill", "spilled_passengers", costs.spill, max(flight.passengers - plane.seats, 0))
