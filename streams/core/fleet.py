"""What every kind of fleet keeps about its solves and revisions."""

from datetime import datetime

from msgspec import Struct

from schemas.plan import Status

MAX_CAUSES = 1_000


class Cause(Struct, array_like=True):
    """An event that the next revision answers."""

    id: str
    version: int
    received: float | None
    """When it reached the broker, in Unix seconds, if it asked for a solve and is not yet answered."""


class Fleet(Struct, tag_field="kind", dict=True, kw_only=True):
    name: str
    revision: int = 0
    version: int = 0
    """Counts the events that changed the fleet."""
    answers: int = 0
    """Counts the solver's answers that were taken, so that a second answer to one question is known."""
    wanted: bool = False
    """Whether a solve is due."""
    causes: list[Cause] = []

    def note(self, event_id: str, received: float, *, solve: bool) -> None:
        self.wanted |= solve
        self.causes.append(Cause(event_id, self.version, received if solve else None))
        if len(self.causes) > MAX_CAUSES:
            del self.causes[MAX_CAUSES // 2]  # the oldest and the newest say the most


class Ticket(Struct, frozen=True):
    """Says which state a question to the solver was made from."""

    carrier: str
    fleet: str
    answers: int
    version: int
    now: datetime


class Answer(Struct, frozen=True, tag_field="kind", kw_only=True):
    """The solver's reply. It comes back as an event, so a replay applies it at the same place."""

    ticket: Ticket
    status: Status = "feasible"
    lower_bound: float = 0
    solve_seconds: float = 0
    warm: bool = False
