"""The events of advise mode, in which a plan binds only once somebody has accepted it."""

from typing import Annotated, Literal

from msgspec import Meta

from schemas.events.log import ActionLogged, Note, PlanChosen
from schemas.values import Name, Record

Mode = Literal["automatic", "advise"]


class FleetConfigured(Record, frozen=True):
    """Puts a fleet in advise mode, or back to automatic."""

    carrier: Name
    fleet: Name
    mode: Mode
    by: Name | None = None


class Verdict(Record, frozen=True):
    """`by` is who decided, and the event's `time` is when. Without `moves` it is for all that are open."""

    carrier: Name
    fleet: Name
    proposal: Annotated[int, Meta(ge=1)]
    by: Name
    moves: Annotated[tuple[Name, ...], Meta(min_length=1, max_length=10_000)] | None = None
    note: Note = ""


class PlanAccepted(Verdict, frozen=True):
    """Publishes a proposal, or some of its moves."""


class PlanRejected(Verdict, frozen=True):
    """Holds those moves back for as long as the facts stay the same."""


ControllerDecision = FleetConfigured | PlanAccepted | PlanRejected | PlanChosen | ActionLogged
