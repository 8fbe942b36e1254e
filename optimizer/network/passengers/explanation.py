"""Says how the passengers of a plan travel, and what its moves do for them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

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
        """An itinerary's saving counts for the first move that changes a flight of it, or else for the rebooking."""
        bookings, count = self._bookings, len(moves)
        of_flight = np.full(len(bookings.legs) + 1, count)
        for number, move in reversed(list(enumerate(moves))):
            of_flight[[bookings.numbers[name] for name in move.flights if name in bookings.numbers]] = number
        owners = of_flight[bookings.routes].min(axis=1)
        savings = np.bincount(owners, self._savings, count + 1).tolist()
        made: dict[int, Counter[tuple[str, str]]] = defaultdict(Counter)
        for trip in self._made[bookings.routes[self._made, 1] != NONE].tolist():
            made[owners[trip]][self._missed(bookings.flights_of(bookings.routes[trip]))] += int(bookings.people[trip])
        found = [
            replace(self._for_people(move, made[number]), saving=round_off(move.saving + savings[number]))
            for number, move in enumerate(moves)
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

    def _missed(self, flights: Sequence[str]) -> tuple[str, str]:
        """The first connection that doing nothing breaks."""
        times, legs, numbers = self._waiting.times, self._bookings.legs, self._bookings.numbers
        for before, after in pairwise(flights):
            there = times.get(before, 0) + legs[numbers[before]].duration + self._bookings.passengers.connection
            if before not in times or there > times.get(after, 0):
                return before, after
        return flights[0], flights[1]

    def _for_people(self, move: Move, made: Counter[tuple[str, str]]) -> Move:
        if not made:
            return move
        ((inbound, onward), people), times = made.most_common(1)[0], self._best.times
        waits = times[onward] - self._waiting.times.get(onward, times[onward])
        if waits > 0 and onward in self._best.holds and move.text.startswith(("Hold", "Retime")):
            others = f", and {made.total() - people:,} more" * (made.total() > people)
            who = f"{_people(people)} from {inbound}"
            text = f"Hold {onward} for {minutes(waits)}: {who} make{'s' * (people == 1)} it{others}"
            cause = Disruption("connection", onward, f"{who} would miss {onward}")
            return replace(move, text=text, answers=cause)
        return replace(move, text=f"{move.text}, and it saves the connections of {_people(made.total())}")


def _people(count: int) -> str:
    return f"{count:,} passenger" + "s" * (count != 1)
