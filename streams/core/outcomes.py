"""What can become of an event."""

from enum import IntEnum, StrEnum, auto
from typing import NamedTuple


class Outcome(StrEnum):
    """What became of an event."""

    APPLIED = "applied"
    DUPLICATE = "duplicate"
    STALE = "stale"
    """A newer update of the same type is known already."""
    WAITING = "waiting"
    REJECTED = "rejected"


class Effect(IntEnum):
    """What an applied event means for a fleet's published plan."""

    NONE = auto()
    DEVIATION = auto()
    """Times have moved, but by less than the thresholds."""
    SOLVE = auto()


class Affected(NamedTuple):
    """The tails to review after an event, and whether to solve whatever the review finds."""

    tails: set[str]
    solve: bool = False
    improves: bool = False
    more: bool = False
    """Another part of the schedule follows at once, so the solve waits for that."""


class UnknownError(Exception):
    """The event names a flight or tail that no schedule has brought yet."""


class StaleError(Exception):
    """The event is overtaken by what is known already."""
