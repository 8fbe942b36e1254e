"""Says how the passengers of a plan travel, and what its moves do for them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from optimizer.network.crews.timetable import CrewedPlan
from optimizer.network.data.times import minutes
from optimizer.network.heuristics.arrays import NONE
from optimizer.network.passengers.allocation import rebooked_plainly
from optimizer.network.passengers.bookings import Bookings
from optimizer.network.passengers.solver import Carried
from schemas.model.plan import Disruption, Move, PassengerGroup
from schemas.values import round_off


class Travelled:
    """A plan's passengers in whole people, beside what becomes of them if nothing is done."""

    def __init__(self, bookings: Bookings, waiting: CrewedPlan, best: Carried) -> None:
        self._bookings, self._waiting, self._best = bookings, waiting, best.plan
        allocation, left_alone = best.seats.whole(), bookings.under(waiting.aircraft)
        costs, hold_costs = allocation.by_trip(len(bookings.trips)), rebooked_plainly(bookings, left_alone)
        self.cost, self.hold_cost, self._savings = allocation.cost, float(hold_costs.sum()), hold_costs - costs
        self._allocation = allocation
        self._made = np.flatnonzero(np.isfinite(best.offered.booked) & ~np.isfinite(left_alone.booked))
        moved = np.isin(
            allocation.trips, allocation.trips[(allocation.routes != bookings.routes[allocation.trips]).any(axis=1)]
        )
        found: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
        for trip, route, people in zip(
            allocation.trips[moved], allocation.routes[moved], allocation.people[moved], strict=True
        ):
            found[bookings.names[trip]][bookings.flights_of(route)] += round(people)
        self.groups = {
            name: tuple(PassengerGroup(n, flights) for flights, n in own.items()) for name, own in found.items()
        }

    def in_moves(self, moves: Sequence[Move]) -> tuple[Move, ...]:
        """An itinerary's saving counts for the move that holds a flight for it, or else for the first that changes one
        of its flights, or else for the rebooking."""
        bookings, count = self._bookings, len(moves)
        of_flight = np.full(len(bookings.legs) + 1, count)
        for number, move in reversed(list(enumerate(moves))):
            of_flight[[bookings.numbers[name] for name in move.flights if name in bookings.numbers]] = number
        owners = of_flight[bookings.routes].min(axis=1)
        awaited: dict[int, Counter[tuple[str | None, str]]] = defaultdict(Counter)
        for trip, people, inbound, onward in self._awaited():
            if (owner := of_flight[bookings.numbers[onward]]) < count:
                owners[trip] = owner
                awaited[owner][inbound, onward] += people
        savings = np.bincount(owners, self._savings, count + 1).tolist()
        connecting = self._made[bookings.routes[self._made, 1] != NONE]
        saved = np.bincount(owners[connecting], bookings.people[connecting], count + 1).astype(int).tolist()
        found = [
            replace(self._for_people(move, awaited[n], saved[n]), saving=round_off(move.saving + savings[n]))
            for n, move in enumerate(moves)
        ]
        if abs(savings[-1]) > 1e-6:
            people = sum(
                group.count
                for name, own in self.groups.items()
                for group in own
                if group.flights and group.flights != bookings.passengers.itineraries[name][1]
            )
            text = f"Rebook {_people(people)} by what each seat is worth, and not first come, first served"
            found.append(Move(text, None, round_off(savings[-1]), (), ()))
        return tuple(sorted(found, key=lambda move: -move.saving))

    def _awaited(self) -> Iterator[tuple[int, int, str | None, str]]:
        """Each group that takes a held flight which would have left without it: its trip, people, and two flights."""
        bookings, times, allocation = self._bookings, self._best.times, self._allocation
        held = [
            n
            for name, time in self._best.holds.items()
            if times.get(name) == time and (n := bookings.numbers.get(name)) is not None
        ]
        for group, place in np.argwhere(np.isin(allocation.routes, held)).tolist():
            trip, route = int(allocation.trips[group]), allocation.routes[group]
            onward, inbound = bookings.legs[route[place]], bookings.legs[route[place - 1]] if place else None
            there = bookings.trips["ready"][trip]
            if inbound:
                there = times[inbound.id] + inbound.duration + bookings.passengers.connection
            if there > self._waiting.times.get(onward.id, onward.first):
                yield trip, round(allocation.people[group]), inbound.id if inbound else None, onward.id

    def _for_people(self, move: Move, awaited: Counter[tuple[str | None, str]], saved: int) -> Move:
        if awaited and move.text.startswith(("Hold", "Retime")):
            (inbound, onward), people = awaited.most_common(1)[0]
            leaves = self._waiting.times.get(onward, self._bookings.legs[self._bookings.numbers[onward]].first)
            who = f"{_people(people)} from {inbound or 'a later flight'}"
            others = f", and {awaited.total() - people:,} more" * (awaited.total() > people)
            text = f"Hold {onward} for {minutes(self._best.times[onward] - leaves)}: {who} make{'s' * (people == 1)} it"
            return replace(
                move, text=text + others, answers=Disruption("connection", onward, f"{who} would miss {onward}")
            )
        return replace(move, text=f"{move.text}, and it saves the connections of {_people(saved)}") if saved else move


def _people(count: int) -> str:
    return f"{count:,} passenger" + "s" * (count != 1)
