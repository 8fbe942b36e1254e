"""What is known of a carrier's duties."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace

from schemas.model.duties import Duty, legs_of
from schemas.model.plan import DutyLeg
from schemas.values import unchecked
from streams.core.state.network import Stop

Legs = tuple[DutyLeg, ...]


class FlownLeg(Struct, frozen=True, array_like=True):
    """A leg that a duty has left on, and where and when that lands."""

    id: str
    deadhead: bool
    departure: datetime
    arrival: datetime
    station: str


class DutyState(Struct, frozen=True, omit_defaults=True):
    """A duty, and all that is known of it. It is replaced whole, so that a change is quick to tell."""

    stated: Duty
    """As the airline's roster has it."""
    timestamps: dict[str, datetime]
    """For each type of update on the duty, the time of the newest."""
    legs: Legs = ()
    """The plan in force, as far as its flights are in the state."""
    retired: tuple[FlownLeg, ...] = ()
    revised: Legs | None = None
    """All its legs in the latest revision that listed it."""
    earliest: datetime | None = None
    reported: datetime | None = None
    seen: Stop | None = None
    """Where it last said that it was."""
    sick: bool = False
    withdrawn: bool = False
    extension: float | None = None
    locked: tuple[str, ...] = ()

    @property
    def available(self) -> bool:
        return self.stated.available and not (self.sick or self.withdrawn)

    @property
    def published(self) -> Legs:
        """Its legs, for whoever has read the roster and the revisions."""
        return legs_of(self.stated) if self.revised is None else self.revised


def with_its_news(state: DutyState) -> Duty:
    """As the roster has it, with its report, its extension and whether it is available.

    Only the end of a standby puts off the start of a duty period.
    """
    duty, report = state.stated, state.stated.report
    if state.reported:
        report = (
            max(state.reported, duty.standby_from) if duty.standby_from else min(state.reported, report or duty.ready)
        )
    extension = duty.extension if state.extension is None else state.extension
    return unchecked(duty, report=report, extension=extension, available=state.available)


class _Index:
    def __init__(self) -> None:
        self.aboard: dict[str, set[str]] = defaultdict(set)
        self.rostered: dict[str, set[str]] = defaultdict(set)
        self.of_crew: dict[str, set[str]] = defaultdict(set)

    def note(self, state: DutyState, *, comes: bool) -> None:
        duty = state.stated
        keys = ([leg.id for leg in state.legs], duty.flights, [duty.crew] if duty.crew else [])
        for table, own in zip((self.aboard, self.rostered, self.of_crew), keys, strict=True):
            for key in own:
                (table[key].add if comes else table[key].discard)(duty.id)
                if not table[key]:
                    del table[key]


class Roster(Struct, omit_defaults=True, dict=True):
    """Change `duties` only through its methods."""

    duties: dict[str, DutyState] = {}
    needs: dict[str, tuple[str, ...]] = {}
    """By flight, the roles that any duty was rostered in. It goes on needing them when that duty is gone."""
    fleet: str = ""
    """Whose schedule last brought duties. Its rules and prices for crews hold for the carrier."""
    uncrewed: tuple[str, ...] = ()
    """The flights that the published plan cancels for want of a crew."""

    @cached_property
    def _index(self) -> _Index:
        index = _Index()
        for state in self.duties.values():
            index.note(state, comes=True)
        return index

    def put(self, state: DutyState) -> None:
        """Add a duty, or replace it."""
        if before := self.duties.get(state.stated.id):
            self._index.note(before, comes=False)
        self._index.note(state, comes=True)
        self.duties[state.stated.id] = state

    def give(self, state: DutyState) -> None:
        """Likewise, and take what it operates from any other duty of its role."""
        duty, operated = state.stated, {leg.id for leg in state.legs if not leg.deadhead}
        for other in map(self.duties.__getitem__, sorted(self.aboard(operated) - {duty.id})):
            legs = tuple(leg for leg in other.legs if leg.deadhead or leg.id not in operated)
            if other.stated.role == duty.role and legs != other.legs:
                self.put(replace(other, legs=legs))
        self.put(state)
        for name in sorted(operated):
            self.need(name, duty.role)

    def need(self, flight: str, role: str) -> bool:
        """True if it is new that the flight needs the role."""
        roles = self.needs.get(flight, ())
        self.needs[flight] = tuple(sorted({*roles, role}))
        return role not in roles

    def unlock(self, flights: Iterable[str], role: str, but: str) -> None:
        """From every other duty of the role."""
        names = set(flights)
        for state in list(self.duties.values()) if names else ():
            if state.locked and state.stated.role == role and state.stated.id != but:
                self.put(replace(state, locked=tuple(name for name in state.locked if name not in names)))

    def drop(self, name: str) -> None:
        self._index.note(self.duties[name], comes=False)
        del self.duties[name]

    def aboard(self, flights: Iterable[str]) -> set[str]:
        """The duties that the plan in force has on any of them."""
        return set().union(*filter(None, map(self._index.aboard.get, flights)))

    def rostered(self, flight: str) -> list[DutyState]:
        """Those that the airline has on it."""
        return [self.duties[name] for name in sorted(self._index.rostered.get(flight, ()))]

    def of_its_crew(self, name: str) -> list[DutyState]:
        """The duty, and those before and after it, in order."""
        state = self.duties[name]
        if not state.stated.crew:
            return [state]
        states = map(self.duties.__getitem__, self._index.of_crew[state.stated.crew])
        return sorted(states, key=lambda each: (each.stated.ready, each.stated.id))

    def of_crew(self, crew: str | None) -> set[str]:
        return self._index.of_crew.get(crew or "", set())
