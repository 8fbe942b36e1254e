"""Flies rotations and rosters together. A flight leaves with its aircraft and all its crews, or not at all."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping
from heapq import heappop, heappush

from optimizer.network.data.aircraft import AircraftState
from optimizer.network.data.airports import Period
from optimizer.network.data.duties import CrewDuty, CrewLeg, Crews, Rosters
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Kind, Leg, Names
from optimizer.network.data.times import minutes
from optimizer.network.rotations.timing import Holds
from schemas.model.plan import Disruption


class _Aircraft:
    def __init__(self, instance: Instance, tail: str, names: Names) -> None:
        self.state, self.ahead = AircraftState(instance, tail), list(reversed(names))
        self.flown: list[str] = []
        self.last_flight: str | None = None


class _Crew:
    def __init__(self, duty: CrewDuty, legs: tuple[CrewLeg, ...]) -> None:
        self.duty, self.ahead, self.station, self.ready = duty, list(reversed(legs)), duty.station, duty.ready
        self.legs: list[CrewLeg] = []
        self.operated = self.flying = 0
        self.released: tuple[CrewDuty, int] | None = None


class Flying:
    """One run through the day, in order of time."""

    def __init__(self, instance: Instance, crews: Crews, holds: Holds, *, however_late: bool) -> None:
        self._instance, self._crews, self._holds, self._however_late = instance, crews, holds, however_late
        self.times: dict[str, int] = {}
        self.why: dict[str, Disruption] = {}
        """For a flight that a crew has held back or kept on the ground."""
        self.overruns: set[str] = set()
        """The flights that are lost because a duty would have passed its limit."""
        self.aircraft: dict[str, _Aircraft] = {}
        self.crews: dict[str, _Crew] = {}
        self._later = {duty.before: duty.id for duty in crews.duties.values() if duty.before}
        self._lost: set[str] = set()
        self._missing = Counter[str]()
        self._planes: dict[str, tuple[_Aircraft, Leg]] = {}
        self._aboard: dict[str, list[_Crew]] = defaultdict(list)
        self._due: list[tuple[int, str]] = []
        self._moving: list[_Aircraft | _Crew] = []
        self._taken = Counter[Period]()

    def run(self, rotations: Mapping[str, Names], rosters: Rosters, without: Container[str] = ()) -> None:
        """Afterwards `aircraft` and `crews` say who has flown what."""
        self.aircraft = {tail: _Aircraft(self._instance, tail, names) for tail, names in rotations.items()}
        self.crews = {name: _Crew(duty, rosters.get(name, ())) for name, duty in self._crews.duties.items()}
        self._missing.update(name for names in rotations.values() for name in names)
        roles = Counter(name for legs in rosters.values() for name, rides in legs if not rides)
        needs, legs = self._crews.needs, self._instance.all_legs
        self._lost = {n for n in legs if n in without or not self._missing[n] or roles[n] != len(needs.get(n, ()))}
        self._missing.update(name for own in rosters.values() for name, _ in own)
        self._moving = [*self.aircraft.values(), *(crew for crew in self.crews.values() if not crew.duty.before)]
        while self._moving or self._due or self._planes or self._aboard:
            if self._moving:
                mover = self._moving.pop()
                self._go_on(mover) if isinstance(mover, _Aircraft) else self._report(mover)
            elif self._due:
                self._leave(*heappop(self._due))
            else:  # they wait for one another
                self._lose(min((*self._planes, *self._aboard), key=lambda name: (legs[name].first, name)))

    def _go_on(self, plane: _Aircraft) -> None:
        while plane.ahead:
            name = plane.ahead.pop()
            leg = None if name in self._lost else plane.state.next_leg(name)
            if leg and name not in self._instance.legs:
                self._fly(plane, leg, leg.leaves(plane.state.ready))
            elif leg:
                self._planes[name] = (plane, leg)
                return self._arrive(name)
            elif name in self._instance.legs:
                self._lose(name)
        return None

    def _report(self, crew: _Crew) -> None:
        while crew.ahead:
            name, rides = crew.ahead[-1]
            if name not in self._lost and self._instance.all_legs[name].origin == crew.station:
                self._aboard[name].append(crew)
                return self._arrive(name)
            crew.ahead.pop()
            if name not in self._lost and rides:
                self._arrive(name)
            elif name not in self._lost:
                origin = self._instance.all_legs[name].origin
                self._lose(name, crew, f"{crew.duty.id} is at {crew.station}, not {origin}")
        if later := self.crews.get(self._later.get(crew.duty.id, "")):
            later.station, later.released = crew.station, (crew.duty, crew.ready) if crew.legs else crew.released
            later.ready = later.duty.rested(*later.released, later.station) if later.released else later.ready
            self._moving.append(later)
        return None

    def _arrive(self, name: str) -> None:
        self._missing[name] -= 1
        if not self._missing[name]:
            plane, leg = self._planes[name]
            time = own = leg.leaves(max(plane.state.ready, self._holds.get(name, 0)))
            for crew in self._aboard.get(name, ()):
                ready = crew.ready + self._crews.sit * bool(crew.legs and crew.legs[-1][0] != plane.last_flight)
                if ready > time:
                    time, duty = leg.leaves(ready), crew.duty.id
                    self.why[name] = Disruption("crew", duty, f"{name} would wait {minutes(time - own)} for {duty}")
            heappush(self._due, (time, name))

    def _leave(self, time: int, name: str) -> None:
        (plane, leg), airports = self._planes[name], self._instance.airports
        profile = plane.state.profile
        in_time = profile is None or profile.until is None or time + leg.duration <= profile.until
        if time > leg.last and not (self._however_late and in_time and not leg.rigid):
            return self._lose(name)
        periods = leg.periods(airports, time) if airports.limited else {}
        if full := [period for period, most in periods.items() if self._taken[period] >= most]:
            later = max(period.end - leg.duration * period.direction[1] for period in full)
            return heappush(self._due, (leg.leaves(later), name))
        kind = (profile and profile.type) or self._crews.types.get(name)
        for crew in self._aboard.get(name, ()):
            if not crew.ahead[-1][1] and (objection := self._objection(crew, leg, time, kind)):
                return self._lose(name, crew, objection)
        self._taken.update(periods.keys())
        self.times[name] = time
        self._fly(self._planes.pop(name)[0], leg, time)
        self._moving.append(plane)
        for crew in self._aboard.pop(name, ()):
            crew.legs.append(crew.ahead.pop())
            crew.station, crew.ready, operates = leg.destination, time + leg.duration, not crew.legs[-1][1]
            crew.operated, crew.flying = crew.operated + operates, crew.flying + leg.duration * operates
            self._moving.append(crew)
        return None

    def _objection(self, crew: _Crew, leg: Leg, time: int, kind: str | None) -> str | None:
        duty = crew.duty
        if duty.types is not None and kind not in (None, *duty.types):
            return f"{duty.id} is not rated for the {kind}"
        if (over := crew.flying + leg.duration - duty.flying) > 0:
            return f"{duty.id} would fly {minutes(over)} more than it may"
        if not duty.deadline(crew.operated + 1):
            return f"{duty.id} may operate no more legs"
        if (over := time + leg.duration - duty.deadline(crew.operated + 1)) > 0:
            self.overruns.add(leg.id)
            return f"{duty.id} would run {minutes(over)} past its limit"
        return None

    def _fly(self, plane: _Aircraft, leg: Leg, time: int) -> None:
        plane.state.fly(leg, time)
        plane.flown.append(leg.id)
        plane.last_flight = plane.last_flight if leg.kind is Kind.MAINTENANCE else leg.id

    def _lose(self, name: str, crew: _Crew | None = None, why: str = "") -> None:
        self._lost.add(name)
        if crew:
            self.why[name] = Disruption("crew", crew.duty.id, why)
        self._moving += [self._planes.pop(name)[0]] if name in self._planes else []
        self._moving += self._aboard.pop(name, ())
