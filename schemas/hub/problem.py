"""A problem of the paper's model, and its assignment. Rows are aircraft j and columns flights i, both from 0."""

from collections import Counter
from collections.abc import Sequence, Sized
from typing import Literal, get_args

from msgspec import Struct

from schemas.errors import InputError
from schemas.model.plan import Status
from schemas.values import Record

MAX_PAIRS = 2_000_000
"""Of a flight and an aircraft."""
SHORTEST, LONGEST = 1e-6, 1e12
TIME_LIMIT = 60
"""In seconds, where none is given: the last step of a proof can take for ever."""

Criterion = Literal["makespan", "total-deviation", "max-deviation"]
Method = Literal["tuned", "full", "reduced"]
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)
METHODS: tuple[Method, ...] = get_args(Method)
Row = tuple[int | float, ...]
Matrix = tuple[Row, ...]


class HubProblem(Record, frozen=True):
    """Round trips from one base, to be shared among aircraft."""

    service: Matrix
    """t_ij: how long the aircraft needs for the flight."""
    release: Matrix | None = None
    """tau_ij: the earliest that it can start it."""
    min_flights: tuple[int, ...] | None = None
    """b_j."""
    max_flights: tuple[int, ...] | None = None
    """B_j."""
    planned: Row | None = None
    """Each flight's scheduled start, for the deviation criteria. By default it is its earliest release."""
    assigned: tuple[int | None, ...] | None = None
    """For each flight, the only aircraft that may fly it."""
    busy_until: Row | None = None
    """For each aircraft, the end of the flying that it is already doing, which counts for the makespan."""

    def __post_init__(self) -> None:
        if not self.service or not self.service[0]:
            raise InputError("service: it needs at least one aircraft and one flight")
        within_limit(self.flights, self.aircraft)
        validate_matrix("service", self.service, self.aircraft, self.flights, SHORTEST)
        if self.release is not None:
            validate_matrix("release", self.release, self.aircraft, self.flights)
        validate_row("planned", self.planned, self.flights, "flight")
        validate_row("busy_until", self.busy_until, self.aircraft, "aircraft")
        validate_length("assigned", self.assigned, self.flights, "flight")
        for flight, plane in enumerate(self.assigned or ()):
            if plane is not None and not 0 <= plane < self.aircraft:
                raise InputError(f"assigned[{flight}]: there is no aircraft {plane}; they count from 0")
        validate_counts(self.min_flights, self.max_flights, self.aircraft, self.flights, self.assigned or ())

    @property
    def aircraft(self) -> int:
        return len(self.service)

    @property
    def flights(self) -> int:
        return len(self.service[0])


class Trip(Struct, frozen=True, gc=False):
    """A flight's place on its aircraft."""

    flight: int
    start: float


class ModelSize(Struct, frozen=True):
    """Of a mixed-integer program."""

    variables: int
    binaries: int
    rows: int


class Assignment(Struct, frozen=True):
    """Each aircraft's round trips, with the proof of how good that is."""

    status: Status
    objective: float
    lower_bound: float
    solve_seconds: float
    schedule: tuple[tuple[Trip, ...], ...]
    """A row for each aircraft, in flying order."""
    criterion: Criterion = "makespan"
    method: Method = "tuned"
    model: ModelSize | None = None
    """The size of the formulation, where one was solved."""


def within_limit(flights: int, aircraft: int) -> None:
    """Refuse a problem that is too large."""
    if flights * aircraft > MAX_PAIRS:
        raise InputError(f"{flights:,} flights on {aircraft:,} aircraft pass the limit of {MAX_PAIRS:,} pairs")


def validate_length(place: str, values: Sized | None, wanted: int, each: str) -> None:
    """Refuse a list that has not one entry for `each`."""
    if values is not None and len(values) != wanted:
        raise InputError(f"{place}: it has {len(values)} entries, but needs {wanted}, one for each {each}")


def validate_row(
    place: str, row: Sequence[float] | None, wanted: int, each: str, least: float = 0, most: float = LONGEST
) -> None:
    """Refuse a row of the wrong length, or with a value out of range."""
    validate_length(place, row, wanted, each)
    for index, value in enumerate(row or ()):
        if not least <= value <= most:
            raise InputError(f"{place}[{index}]: {fault_of(value, most)}")


def validate_matrix(
    place: str, matrix: Matrix, aircraft: int, flights: int, least: float = 0, most: float = LONGEST
) -> None:
    """Refuse a matrix of the wrong shape, or with a value out of range."""
    validate_length(place, matrix, aircraft, "aircraft")
    for index, row in enumerate(matrix):
        validate_row(f"{place}[{index}]", row, flights, "flight", least, most)


def fault_of(value: float, most: float = LONGEST) -> str:
    """Why a time that is out of range is so."""
    if value < 0:
        return f"{value} is negative"
    if value < SHORTEST:
        return f"a service time must be positive (at least {SHORTEST:f}), and this is {value}"
    return f"it is above the limit of {most:,.0f}" if value > most else "it is not a number"


def validate_counts(
    fewest: Sequence[int] | None,
    most: Sequence[int] | None,
    aircraft: int,
    flights: int,
    assigned: Sequence[int | None] = (),
) -> None:
    """Refuse b_j and B_j that no assignment can meet."""
    validate_row("min_flights", fewest, aircraft, "aircraft")
    validate_row("max_flights", most, aircraft, "aircraft")
    fewest, bound = fewest or [0] * aircraft, Counter(assigned)
    for plane, (low, high) in enumerate(zip(fewest, most or (), strict=False)):
        if low > high:
            raise InputError(f"min_flights[{plane}]: {low} is above max_flights[{plane}], which is {high}")
        if bound[plane] > high:
            raise InputError(f"max_flights[{plane}]: it is {high}, but {bound[plane]} flights are assigned to it")
    if sum(fewest) > flights:
        raise InputError(f"min_flights: they add up to {sum(fewest)}, but there are only {flights} flights")
    if sum(max(low, bound[plane]) for plane, low in enumerate(fewest)) > flights:
        raise InputError("min_flights: the flights that are not assigned are too few to meet them")
    if most is not None and sum(most) < flights:
        raise InputError(f"max_flights: they add up to {sum(most)}, but there are {flights} flights")
