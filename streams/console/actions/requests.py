"""From a request's actions to their events."""

from collections.abc import Iterable, Sequence

from schemas.desk import Action
from schemas.errors import InputError
from schemas.events.outgoing import PlanRevised
from schemas.parsers.text import naming
from streams.console.actions.flights import on_flight
from streams.console.actions.steps import Steps, as_one
from streams.console.actions.stoppages import on_aircraft, on_airport
from streams.console.actions.undoing import undo
from streams.core.outcomes import UnknownError
from streams.core.state.carrier import Carrier

MAX_SUBJECTS = 500


def steps_for(carrier: Carrier, actions: Sequence[Action], revisions: Iterable[PlanRevised]) -> Steps:
    """Each is read against the state as it is now. `revisions` are the recent ones, oldest first."""
    parts = []
    for number, action in enumerate(actions):
        with naming(f"actions[{number}]"):
            if action.kind == "undo" and len(actions) > 1:
                raise InputError("an undo must be the only action")
            try:
                parts.append(_steps(carrier, action, revisions))
            except UnknownError as error:
                raise InputError(str(error)) from None
    if len((steps := as_one(parts)).subjects) > MAX_SUBJECTS:
        raise InputError(f"actions: they are on more than the limit of {MAX_SUBJECTS} flights")
    return steps


def _steps(carrier: Carrier, action: Action, revisions: Iterable[PlanRevised]) -> Steps:
    if action.kind == "undo":
        return undo(carrier, action.entry or 0, revisions)
    if action.kind in ("ground", "release"):
        return on_aircraft(carrier, action)
    return on_airport(carrier, action) if action.kind in ("close", "reopen") else on_flight(carrier, action)
