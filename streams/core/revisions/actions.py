"""Enters an action in the shift log, unless another user has acted on the same thing unseen."""

from schemas.events.envelope import Event
from schemas.events.log import ActionLogged
from streams.core.state.carrier import Carrier


def enter(carrier: Carrier, event: Event[object], data: ActionLogged) -> str | None:
    """Returns any reason to refuse the action. A clash is logged too, so that both users learn of it."""
    log, now = carrier.log, carrier.clock.now
    if data.undoes is not None and (undone := log.undoing(data.undoes)):
        return f"data.undoes: {undone.by} has undone entry {data.undoes} already"
    earlier = log.latest_on(data.subjects) if data.kind == "action" else []
    unseen = [e for e in earlier if (e.by != data.by if data.seen is None else e.number > data.seen)]
    if unseen:
        first = unseen[0]
        log.write(event, now, "clash", data.by, data.text, note=data.note, subjects=data.subjects, after=first.number)
        return f"data.seen: {first.by} was first, in entry {first.number} of the shift log: {first.text}"
    after = next((entry.number for entry in earlier if entry.by != data.by), None)
    undo = {"undo": data.undo, "undoes": data.undoes}
    log.write(event, now, data.kind, data.by, data.text, note=data.note, subjects=data.subjects, after=after, **undo)
    return None
