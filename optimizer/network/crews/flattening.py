"""Turns an instance with crews into arrays, and a joint solution back into rotations and rosters."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace as replaced

import numpy as np
from msgspec.structs import replace

from optimizer.highs import Ints
from optimizer.network.crews.annealing.arrays import DUTY, OPEN, CrewDay, Joint
from optimizer.network.crews.timetable import CrewedPlan
from optimizer.network.data.duties import CrewDuty, Crews, Rest, Rosters
from optimizer.network.data.ferries import Ferries
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import FERRY, Kind, Names
from optimizer.network.heuristics.arrays import NEVER, NONE, STATION_KEY, Record
from optimizer.network.heuristics.flattening import Flattened
from optimizer.network.rotations.timetable import TimedPlan
from optimizer.network.rotations.timing import Holds

_NO_REST = Rest(0, 0, False, 0)


class FlattenedCrews:
    """The search adds no ferries. Those of the plan that it starts from are legs, which it may keep or drop."""

    def __init__(self, instance: Instance, crews: Crews, start: TimedPlan) -> None:
        ferries = {
            f"{leg.id}\0{tail}\0{place}": replace(
                instance.ferries.leg(leg.origin, leg.destination, leg.fleet) or leg, assigned=tail
            )
            for tail, rotation in start.by_tail.items()
            for place, (leg, _) in enumerate(rotation.legs)
            if leg.id not in instance.legs
        }
        legs = instance.legs | {
            name: replace(leg, id=name, last=leg.first + 3 * 86_400) for name, leg in ferries.items()
        }
        stations = {
            station
            for duty in crews.duties.values()
            for station in (duty.station, duty.end_station, duty.base)
            if station
        }
        self.flat = flat = Flattened(replaced(instance, legs=legs, ferries=Ferries({})), stations)
        self.day = flat.day
        self.numbers = {name: number for number, name in enumerate(crews.duties, len(flat.tails))}
        self.longest = max(flat.longest, *(len(rotation.legs) + 8 for rotation in start.by_tail.values()), 0)
        roles = {duty.role for duty in crews.duties.values()}.union(*crews.needs.values())
        self._seats = {role: seat for seat, role in enumerate(sorted(roles), 1)}
        self._tails = {tail: number for number, tail in enumerate(flat.tails)}
        self._duties = crews.duties
        self.constant = flat.constant + instance.frozen_cost
        self.crews = self._arrays_of(crews)

    def _arrays_of(self, crews: Crews) -> CrewDay:
        flat, day, own = self.flat, self.day, list(crews.duties.values())
        later = {duty.before: self.numbers[duty.id] for duty in own}
        planes = [
            (0, station, ready, NONE, 0, NONE, NONE, 0, NONE, *_NO_REST, NONE, -NEVER, 0)
            for station, ready in day.tails[["station", "ready"]].tolist()
        ]
        duties = np.array(planes + [self._duty(duty, later, crews.sit) for duty in own], DUTY)
        tail_types, leg_types = (
            [flat.instance.profile(tail).type for tail in flat.tails],
            [crews.types.get(leg.id) for leg in flat.legs],
        )
        types = (
            sorted({*filter(None, (*tail_types, *leg_types))}) if any(duty.types is not None for duty in own) else []
        )
        rated = [[True] * (len(types) + 1)] * len(planes) + [
            [*(d.types is None or t in d.types for t in types), True] for d in own
        ]
        planned = np.full((day.size, len(self._seats) + 1), NONE)
        for name, number in flat.numbers.items():
            for role, duty in crews.needs.get(name, {}).items():
                planned[number, self._seats[role]] = self.numbers[duty] if duty else OPEN
        for duty_of, name in [(d, n) for d in own for n, rides in d.locked if not rides and n in flat.numbers]:
            planned[flat.numbers[name], self._seats[duty_of.role]] = self.numbers[duty_of.id]
        carries = [leg.kind is not Kind.MAINTENANCE and not leg.id.startswith(FERRY) for leg in flat.legs]
        arriving = day.legs[day.by_arrival]
        departures = day.legs["origin"][: day.size] * STATION_KEY + day.legs["first"][: day.size]
        keys = (duties["seat"] * len(day.stations) + duties["station"]) * STATION_KEY + np.maximum(duties["ready"], 0)
        return CrewDay(
            duties=duties,
            deadlines=self.deadlines_of(crews),
            rated=np.array(rated, bool),
            tail_types=np.array([types.index(t) if t in types else NONE for t in tail_types], np.int64),
            leg_types=np.array([types.index(t) if t in types else NONE for t in leg_types], np.int64),
            planned=planned,
            riders=self._by_leg((name, self.numbers[d.id]) for d in own for name, rides in d.planned if rides),
            banned=self._by_leg((name, self.numbers[d.id]) for d in own for name in d.banned),
            locked=self._by_leg((name, 2 * self.numbers[d.id] + rides) for d in own for name, rides in d.locked),
            carries=np.array(carries, bool),
            arrivals=arriving["destination"] * STATION_KEY + arriving["first"] + arriving["duration"],
            departures=np.sort(departures),
            by_departure=np.argsort(departures, kind="stable"),
            start_keys=np.sort(keys),
            starts=np.argsort(keys, kind="stable"),
            terms=np.array(crews.terms, float),
        )

    def deadlines_of(self, crews: Crews) -> Ints:
        """By resource and number of legs. The duties must be the same but for their limits."""
        own = [duty.deadlines for duty in crews.duties.values()]
        width = max(map(len, own), default=1)
        rows = [(NEVER,) * width] * len(self._tails) + [row + row[-1:] * (width - len(row)) for row in own]
        return np.array(rows, np.int64) - self.flat.origin

    def _by_leg(self, pairs: Iterable[tuple[str, int]]) -> Ints:
        rows = defaultdict(list)
        for name, value in pairs:
            if name in self.flat.numbers:
                rows[self.flat.numbers[name]].append(value)
        table = np.full((self.day.size, max(map(len, rows.values()), default=0)), NONE)
        for number, values in rows.items():
            table[number, : len(values)] = values
        return table

    def _duty(self, duty: CrewDuty, later: Mapping[str | None, int], sit: int) -> Record:
        """Of the rests after its crew's earlier duties it takes the longest."""
        stations, origin = self.flat.stations, self.flat.origin
        rest = map(max, zip(_NO_REST, *duty.rests.values(), strict=True))
        where = (
            self._seats[duty.role],
            stations[duty.station],
            self._ready(duty) - origin,
            stations.get(duty.end_station or "", NONE),
        )
        chain = (self.numbers.get(duty.before or "", NONE), later.get(duty.id, NONE), duty.begins - origin)
        sat = (self._tails.get(duty.aboard or "", NONE), -NEVER if duty.landed is None else duty.landed + sit - origin)
        return (*where, duty.flying, *chain, stations.get(duty.base or "", NONE), *rest, *sat, duty.fixed_cost)

    def _ready(self, duty: CrewDuty) -> int:
        """With the rest after an earlier duty that has flown before the problem."""
        earlier = map(self._duties.__getitem__, duty.rests)
        return max([duty.ready, *(duty.rested(d, d.landed, d.station) for d in earlier if d.landed is not None)])

    def routes_of(self, plan: CrewedPlan) -> tuple[Ints, Ints, Ints] | None:
        """The routes, their lengths, and each leg's time. There are none if it has a ferry that the search lacks."""
        flat, count = self.flat, len(self.crews.duties)
        routes, lengths, times = (
            np.zeros((count, self.longest), np.int64),
            np.zeros(count, np.int64),
            self.day.legs["first"].copy(),
        )
        ferries = {number: leg for number, leg in enumerate(flat.legs) if leg.id.startswith(FERRY)}
        for number, tail in enumerate(flat.tails):
            for place, (leg, time) in enumerate(plan.aircraft.by_tail[tail].legs):
                if (own := flat.numbers.get(leg.id)) is None:
                    alike = [
                        n for n, f in ferries.items() if (f.origin, f.destination) == (leg.origin, leg.destination)
                    ]
                    if not alike:
                        return None
                    del ferries[own := next((n for n in alike if ferries[n].assigned == tail), alike[0])]
                routes[number, place], lengths[number], times[own] = 2 * own, place + 1, time - flat.origin
        for duty, legs in plan.rosters.items():
            lengths[self.numbers[duty]] = len(legs)
            routes[self.numbers[duty], : len(legs)] = [2 * flat.numbers[name] + rides for name, rides in legs]
        return routes, lengths, times

    def decisions(self, joint: Joint) -> tuple[dict[str, Names], Rosters, Holds]:
        """With the holds that bind. Where places are limited, those are all times."""
        flat = self.flat
        names = [FERRY + leg.destination if leg.id.startswith(FERRY) else leg.id for leg in flat.legs]
        routes = [
            row[:length] for row, length in zip(joint.routes.tolist(), joint.resources["length"].tolist(), strict=True)
        ]
        rotations = {
            tail: tuple(names[entry >> 1] for entry in route) for tail, route in zip(flat.tails, routes, strict=False)
        }
        rosters = {duty: tuple((names[e >> 1], bool(e & 1)) for e in routes[n]) for duty, n in self.numbers.items()}
        times = joint.legs["time"]
        held = joint.legs["piece"] != NONE
        if not flat.instance.airports.limited:
            held &= (joint.legs["hold"] == times) & (times > self.day.legs["first"])
        return rotations, rosters, {names[number]: int(times[number]) + flat.origin for number in np.flatnonzero(held)}
