"""A controller's actions and views on a replay, with no broker."""

from itertools import count

from schemas.desk import Action
from schemas.events.envelope import Event, structured
from schemas.events.log import ActionLogged
from streams.console.actions.requests import steps_for
from streams.console.actions.steps import as_text
from streams.console.http.handlers import rows_of
from streams.console.sandbox.options import OptionsJob, options
from streams.console.sandbox.trials import PreviewJob, preview
from streams.console.views.desks import Desks
from streams.core.policy import Policy

_numbers = count(1)


def _steps(desk, kind, fields):
    steps, name = steps_for(desk.carrier, [Action(kind, **fields)], desk.revisions), f"action-{next(_numbers)}"
    return name, steps, [Event(f"{name}/{n}", "test", None, data) for n, data in enumerate(steps.events)]


def act(desk, kind, by="desk 1", seen=None, **fields):
    """As the API does. Returns the revisions that follow."""
    name, steps, events = _steps(desk, kind, fields)
    about = (tuple(steps.subjects), seen, as_text(steps.undo), steps.undoes)
    refused = len(desk.rejected)
    desk.send(structured(Event(name, "test", None, ActionLogged("ZZ", by, "action", steps.text, "", *about))))
    new = [] if desk.rejected[refused:] else [revision.data for revision in desk.replay.exchange(events)]
    desk.revisions += new
    return new


def previewed(desk, kind, **fields):
    _, steps, events = _steps(desk, kind, fields)
    known = (steps.text, tuple(steps.subjects), tuple(steps.warnings), (), 0)
    return preview(PreviewJob(rows_of(desk.carrier), [*map(structured, events)], Policy(hurdle=1), 5, *known))


def options_for(desk, seconds=5):
    return options(OptionsJob(rows_of(desk.carrier), "F", Policy(), seconds))


def view_of(desk):
    """Worked out from nothing."""
    return Desks(None, Policy()).of(desk.carrier)


def alerts_of(desk):
    return [(alert.kind, alert.urgent, alert.text) for alert in view_of(desk).alerts]
