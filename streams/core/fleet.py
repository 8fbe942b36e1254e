"""What every kind of fleet keeps about its solves and revisions."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct, field

from schemas.events.outgoing import Change, SlotChange
from schemas.model.plan import Move, Status, Totals
from streams.core.advice import Advice
from streams.core.outcomes import Effect
from streams.core.policy import Policy

MAX_CAUSES = 1_000


class Shown(Struct, frozen=True, array_like=True):
    """A flight as a revision has it. A cancelled one has no tail and no departure."""

    tail: str | None
    departure: datetime | None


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
    conflicts: tuple[str, ...] = ()
    """Those of the latest plan. A new one is published even if no flight changes."""
    drift: dict[str, float] = {}
    """By tail: the minutes by which its coming flights have moved from the published plan."""
    advice: Advice = field(default_factory=Advice)
    revised_at: datetime | None = None
    savings: dict[int, float] = {}
    """By hour of event time, for the last day: what its revisions saved against doing nothing."""

    def advises(self, policy: Policy) -> bool:
        by_policy = self.name in policy.advise or "*" in policy.advise
        return by_policy if self.advice.mode is None else self.advice.mode == "advise"

    def weigh(self, slips: Mapping[str, list[float] | None], policy: Policy) -> Effect:
        """Take how far some tails' flights have moved, or None where they cannot be flown, against the thresholds."""
        due = moved = False
        for tail, minutes in slips.items():
            due |= minutes is None
            if minutes is not None:
                moved |= self.drift.pop(tail, 0) != (drift := sum(minutes))
                if drift:
                    self.drift[tail] = drift
                    due |= max(minutes) >= policy.threshold
        if due or (moved and self.drift and sum(self.drift.values()) >= policy.total_threshold):
            return Effect.SOLVE
        return Effect.DRIFT if moved else Effect.NONE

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


class Question(Struct, frozen=True, tag_field="kind"):
    ticket: Ticket


class Answer(Struct, frozen=True, tag_field="kind", kw_only=True):
    """The solver's reply. It comes back as an event, so a replay applies it at the same place."""

    ticket: Ticket
    status: Status = "feasible"
    lower_bound: float = 0
    solve_seconds: float = 0
    warm: bool = False


class Settled(NamedTuple):
    """The plan that came of an answer."""

    status: Status
    cost: float
    lower_bound: float
    hold_cost: float
    totals: Totals
    changes: tuple[Change, ...]
    again: bool
    """Whether events have overtaken the answer, so that another solve is due."""
    maintenance: tuple[SlotChange, ...] = ()
    cost_by_term: dict[str, float] = {}
    moves: tuple[Move, ...] = ()
    why_cancelled: dict[str, str] = {}
    conflicts: tuple[str, ...] = ()
