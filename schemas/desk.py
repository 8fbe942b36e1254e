"""What the HTTP API takes and gives for a whole carrier: its desk, actions, options and shift log."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from schemas.api import Chart, EventOutcome, FleetSummary, LegView, OpenProposal, Role
from schemas.errors import InputError
from schemas.events.log import ChosenPlan, Note, Number
from schemas.model.plan import Move, PlanFigures
from schemas.values import Minutes, Name, Record, Time

AlertKind = Literal["conflict", "proposal", "clash", "crew", "connection", "slot", "open"]
ActionKind = Literal[
    "cancel", "reinstate", "delay", "lock", "unlock", "move", "ground", "release", "close", "reopen", "reserve", "undo"
]
_NEEDS = {
    "delay": ("flight", "minutes"),
    "move": ("flight", "tail"),
    "ground": ("tail",),
    "release": ("tail",),
    "close": ("station", "until"),
    "reopen": ("station",),
    "reserve": ("duty", "flight"),
    "undo": ("entry",),
}


class LogEntry(Struct, frozen=True, omit_defaults=True):
    """Who decided what, and why."""

    number: int
    event: str
    kind: str
    """`action`, `note`, `acknowledgement`, `clash`, `accepted`, `rejected`, `chosen` or `mode`."""
    by: str | None
    at: datetime | None
    """By the clock of whoever sent it."""
    now: datetime | None
    """The carrier's event time."""
    text: str
    note: str = ""
    subjects: tuple[str, ...] = ()
    undo: str = ""
    undoes: int | None = None
    after: int | None = None
    """Another user's entry on the same thing, which this one overrules, or was refused for."""


class Alert(Struct, frozen=True, omit_defaults=True):
    """Something that needs attention, and its place on the chart."""

    id: str
    kind: AlertKind
    text: str
    urgent: bool
    """Whether something has gone wrong or must be decided, and is not only at risk."""
    due: datetime | None
    """When it is too late."""
    flights: tuple[str, ...] = ()
    tails: tuple[str, ...] = ()
    duty: str | None = None
    station: str | None = None
    acknowledged_by: str | None = None


class Desk(Struct, frozen=True):
    """A carrier as a controller sees it."""

    stamp: str
    current: bool
    user: str
    role: Role
    time: datetime
    fleets: tuple[FleetSummary, ...]
    alerts: tuple[Alert, ...]
    """The most urgent first."""
    proposals: tuple[OpenProposal, ...]
    """Without their `passengers`. One across fleets is given once."""
    logged: int
    """The number of the last entry in the shift log."""
    chart: Chart
    whole: bool
    """If not, the chart has only the legs and duties that differ since the stamp in `after`."""
    gone_legs: tuple[str, ...] = ()
    gone_duties: tuple[str, ...] = ()


class Connection(Struct, frozen=True):
    """People who change from one flight to another."""

    inbound: str
    onward: str
    passengers: int
    spare_minutes: int | None
    """Beyond the shortest connection. Null if either flight does not fly."""


class FlightDetails(Struct, frozen=True):
    """Who is on a flight in the plan in force."""

    seats: int | None
    passengers: int | None
    connections: tuple[Connection, ...]
    why_cancelled: str | None
    log: tuple[LogEntry, ...]


class AirportHour(Struct, frozen=True):
    """A limit is null where there is none for the whole hour."""

    start: datetime
    departures: tuple[str, ...]
    arrivals: tuple[str, ...]
    on_ground: tuple[str, ...]
    """The tails that are there as it begins."""
    most_departures: int | None
    most_arrivals: int | None
    closed_minutes: int


class Action(Record, frozen=True, omit_defaults=True):
    """One thing that a controller does. Each kind needs its own fields."""

    kind: ActionKind
    flight: Name | None = None
    tail: Name | None = None
    station: Name | None = None
    duty: Name | None = None
    minutes: Minutes | None = None
    """After the schedule."""
    start: Time | None = None
    until: Time | None = None
    lock: Literal["tail", "time", "flying"] = "tail"
    rest: bool = False
    """Also the later flights of its rotation, or for a reserve of its duty."""
    entry: Number | None = None

    def __post_init__(self) -> None:
        self._to_utc("start", "until")
        if missing := [name for name in _NEEDS.get(self.kind, ("flight",)) if getattr(self, name) is None]:
            raise InputError(f"the action `{self.kind}` needs `{missing[0]}`")


class ActionRequest(Record, frozen=True):
    """Actions that are taken, logged and undone as one."""

    actions: Annotated[tuple[Action, ...], Meta(min_length=1, max_length=20)]
    note: Note = ""
    seen: Number | None = None
    """The last entry of the shift log that the user knew. By default they knew only their own."""


class Preview(Struct, frozen=True):
    """What actions would lead to. Nothing is published."""

    text: str
    cost: float
    """How much dearer the best recovery is with them than without."""
    proved: bool
    """Whether both recoveries are proved optimal. If not, the `cost` is an estimate."""
    without: PlanFigures
    """The best plan without them, which may be cheaper than `before`, above all while a proposal is open."""
    before: PlanFigures
    unrecovered: PlanFigures
    recovered: PlanFigures
    broken_rules: tuple[str, ...]
    moves: tuple[Move, ...]
    legs: tuple[LegView, ...]
    """Those that would differ."""
    earlier: tuple[LogEntry, ...]
    """What other users last did to the same things."""
    seen: int
    """For the request that takes them."""


class ActionTaken(Struct, frozen=True):
    """The entry in the shift log, and what became of each event."""

    entry: LogEntry
    outcomes: tuple[EventOutcome, ...]


class Option(Struct, frozen=True):
    """One checked plan among several."""

    figures: PlanFigures
    moves: tuple[Move, ...]
    conflicts: tuple[str, ...]
    legs: tuple[LegView, ...]
    plan: ChosenPlan


class Options(Struct, frozen=True):
    """Up to three plans that differ, beside doing nothing."""

    before: PlanFigures
    options: tuple[Option, ...]


class ChoiceRequest(Record, frozen=True):
    """Publishes an option."""

    plan: ChosenPlan
    note: Note = ""


class NoteRequest(Record, frozen=True):
    """A note for the shift log."""

    text: Annotated[str, Meta(min_length=1, max_length=2_000)]


class AcknowledgementRequest(Record, frozen=True):
    """The ids of alerts that the user has seen to."""

    alerts: Annotated[tuple[Name, ...], Meta(min_length=1, max_length=500)]
    note: Note = ""
