"""Follows one aircraft through a plan."""

from collections.abc import Container, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.planned import Item, Planned
from optimizer.network.checker.rulebook import Rulebook
from schemas.model.plan import Departure
from schemas.model.problem import PROVISIONAL_SHARE, Aircraft, Flight, Problem
from schemas.rules import Maintenance
from schemas.values import LONG_AGO, MINUTE, span

Charge = tuple[str, float, str, float]
"""A term with its cost, and a total with its count."""


class Followed(NamedTuple):
    end: str
    charges: list[Charge]


class Follower:
    def __init__(self, problem: Problem, book: Rulebook, planned: Planned, added: Container[str]) -> None:
        """`added` names the ferries that the plan adds."""
        self._problem, self._costs, self._book, self._planned, self._added = (
            problem,
            problem.costs,
            book,
            planned,
            added,
        )
        self._now = problem.now or LONG_AGO
        self._min_turn, self._max_delay = span(problem.rules.min_turn), span(problem.rules.max_delay)

    def follow(
        self, plane: Aircraft, rotation: Sequence[Departure], items: Mapping[str, Item], *, frozen: bool
    ) -> Followed:
        """`frozen` says whether the aircraft has legs that it had no choice but to fly."""
        problem, costs, tail, station, ready = self._problem, self._costs, plane.tail, plane.station, plane.ready
        before: str | Aircraft = plane
        left = None if plane.minutes_left is None else span(plane.minutes_left)
        bans = plane.banned_flights or plane.banned_stations
        special = plane.type or plane.until or plane.seats is not None or bans
        charges: list[Charge] = []
        delay, stations = timedelta(), self._book.airports
        for entry in rotation:
            flight, leaves = items[entry.id], entry.departure
            if leaves < ready:
                raise IllegalPlanError(f"{flight.id} leaves before {tail} is ready")
            if isinstance(flight, Maintenance):
                too_late = plane.until is not None and flight.end > plane.until
                if (flight.tail, flight.station, flight.start) != (tail, station, leaves) or too_late:
                    raise IllegalPlanError(f"the slot {flight.id} is not done by its tail, at its place and time")
                ready, before, left = flight.end, flight.id, None if flight.id == self._planned.checks[tail] else left
                continue
            if flight.origin != station:
                raise IllegalPlanError(f"{flight.id} leaves {flight.origin}, but {tail} is at {station}")
            if leaves < flight.departure or leaves < self._now or (flight.earliest and leaves < flight.earliest):
                raise IllegalPlanError(f"{flight.id} leaves too early")
            ruled = stations and (flight.origin in stations or flight.destination in stations)
            if special or ruled or flight.assigned or flight.fixed or flight.continues or flight.ferry:
                charges += self._vet(flight, plane, leaves, before)
            if left is not None and (left := left - (flight.arrival - flight.departure)) < timedelta():
                raise IllegalPlanError(f"{flight.id} takes {tail} past its flying minutes")
            usual_turn = flight.turn is None and not problem.turns
            ready = flight.arrival + (self._min_turn if usual_turn else self._book.turn(flight, plane))
            if late := leaves - flight.departure:
                if late > self._max_delay and leaves > self._book.last(flight):
                    raise IllegalPlanError(f"{flight.id} leaves too late")
                ready += late
                if flight.delay_minute is None and not costs.delay_steps and not flight.ferry:
                    delay += late
                else:
                    minutes = 0 if flight.ferry else late / MINUTE
                    charges.append(("delay", self._book.delay_cost(flight, late), "delay_minutes", minutes))
            if flight.tail != tail and not flight.ferry:
                charges.append(("tail_change", costs.tail_change, "tail_changes", 1))
            if problem.provisional_from or self._planned.follows.get(flight.id) != before:
                charges += self._swap(flight, before)
            station, before = flight.destination, flight.id
        if delay:
            charges.append(("delay", costs.delay_minute * (delay / MINUTE), "delay_minutes", delay / MINUTE))
        if plane.spare and rotation:
            charges.append(("spare", costs.spare, "spares", 1))
        if plane.end_station not in (None, station) and (rotation or plane.underway):
            if not plane.underway and not frozen:
                raise IllegalPlanError(f"{tail} ends at {station}, not {plane.end_station}")
            charges.append(("broken_rule", costs.broken_rule, "broken_rules", 1))
        return Followed(station, charges)

    def _swap(self, flight: Flight, before: str | Aircraft) -> list[Charge]:
        as_planned, horizon = self._planned.follows.get(flight.id) == before, self._problem.provisional_from
        provisional = horizon is not None and flight.departure >= horizon
        if flight.ferry or (self._planned.scheduled_after[flight.id] == before if provisional else as_planned):
            return []
        if as_planned:
            return [("swap", self._costs.swap * PROVISIONAL_SHARE, "provisional_swaps", 1)]
        return [("swap", self._costs.swap, "swaps", 1)]

    def _vet(self, flight: Flight, plane: Aircraft, leaves: datetime, before: str | Aircraft) -> list[Charge]:
        """The rules that most flights of most problems are free of."""
        book, costs = self._book, self._costs
        if bar := book.bar(flight, plane, leaves):
            raise IllegalPlanError(bar)
        if flight.fixed not in (None, leaves):
            raise IllegalPlanError(f"{flight.id} is locked to another time")
        if flight.continues not in (None, before):
            raise IllegalPlanError(f"{flight.id} must follow {flight.continues} on one aircraft")
        if book.closed_for(flight, leaves):
            raise IllegalPlanError(f"{flight.id} leaves from or lands at a closed station")
        if self._problem.capacities:
            book.count(flight, leaves)
        if flight.ferry:
            if flight.id in self._added and before in self._added:
                raise IllegalPlanError(f"{flight.id} follows another ferry")
            return [
                (
                    "ferry",
                    costs.ferry + costs.ferry_minute * ((flight.arrival - flight.departure) / MINUTE),
                    "ferries",
                    1,
                )
            ]
        charges: list[Charge] = []
        if (cost := book.substitution_cost(flight, plane)) is not None:
            charges.append(("substitution", cost, "substitutions", 1))
        if flight.passengers and plane.seats is not None and (spilled := flight.passengers - plane.seats) > 0:
            charges.append(("spill", costs.spill * spilled, "spilled_passengers", spilled))
        return charges
