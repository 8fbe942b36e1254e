"""The carriers of one partition, as the fleet topic leaves them. Whoever reads the same records has the same state."""

import logging
from collections.abc import Mapping, Sequence
from threading import Lock
from typing import NamedTuple

from schemas.api import EventOutcome
from schemas.errors import InputError
from streams.core.admission import admit
from streams.core.outcomes import Outcome
from streams.core.resolution.deliveries import events_of
from streams.core.revisions.numbering import SolveOutcome
from streams.core.revisions.results import abandon, apply_result
from streams.core.state.carrier import Carrier, Delivery
from streams.core.transitions import INTERNAL_ERROR, Step, give_up_waiting, receive
from streams.service.kafka.reader import Record
from streams.service.storage.records import Overdue, Routed, Solved, read_record, unknown_record
from streams.service.storage.rows import Rows

log = logging.getLogger(__name__)
_OUTCOMES_KEPT = 1_000


class Applied(NamedTuple):
    """What a record did."""

    carrier: Carrier | None
    step: Step
    solved: Sequence[SolveOutcome] = ()
    dropped: tuple[str, ...] = ()
    """Carriers that made room for it."""
    failed: str | None = None
    """The fleet whose result could not be applied."""


class PartitionState:
    """It sends nothing, so the planner and the console's replica can both use it."""

    def __init__(self, values: Mapping[str, bytes], place: str) -> None:
        self.rows = Rows(values, place)
        self.carriers = self.rows.carriers
        self.last_event: dict[str, str] = {}
        self.outcomes: dict[str, EventOutcome] = {}
        """By id, what became of the latest events, and any reason for refusing them."""
        self._noting = Lock()  # different carriers' records may be entered side by side

    def enter(self, record: Record, partition: str, events_topic: str) -> Applied:
        """Apply the next record of the fleet topic."""
        place = f"{partition}:{record.offset}"
        match read_record(record.value or b"", place):
            case Routed() as routed:
                return self._receive(routed, place)
            case Solved() as solved if solved.result.state_version.carrier in self.carriers:
                return self._apply_result(self.carriers[solved.result.state_version.carrier], solved)
            case Overdue() as overdue:
                carrier = self.carriers.get(overdue.carrier)
                return Applied(carrier, give_up_waiting(carrier, overdue.received_before) if carrier else Step())
        reason = f"only the service writes to this topic; send events to {events_topic}"
        return Applied(None, Step(rejected=[(Delivery(record.value or b"", origin=place), reason)]))

    def _receive(self, routed: Routed, place: str) -> Applied:
        delivery, step, carrier = routed.delivery, Step(), None
        try:
            events = events_of(self.carriers.get(routed.carrier) or Carrier(routed.carrier), delivery)
            event = events[0]
        except InputError as error:  # the router that sent it could read it
            raise unknown_record(place, "event", error) from None
        except Exception as error:  # a message is read by the carrier's schedule, which the router does not know
            log.exception("the message from %s could not be read", delivery.origin)
            step.reject("unknown", delivery, f"{INTERNAL_ERROR}: {error!r}")
            return Applied(None, step)
        refusal, dropped = admit(self.carriers, event.data)
        for name in dropped:
            self.last_event.pop(name, None)
        if refusal:
            step.reject(event.type, delivery, refusal)
        else:
            carrier = self.carriers[event.data.carrier]
            self.last_event[carrier.name] = events[-1].id
            try:
                receive(carrier, events, delivery, routed.policy, step)
            except Exception as error:  # the same record would raise it again for ever
                log.exception("the event from %s could not be applied", delivery.origin)
                step.changed.update(carrier.fleets)
                step.reject(event.type, delivery, f"{INTERNAL_ERROR}: {error!r}")
        outcome = step.outcomes[0][1]
        with self._noting:
            self.outcomes.pop(event.id, None)
            self.outcomes[event.id] = EventOutcome(
                event.id, outcome.value, step.rejected[0][1] if outcome is Outcome.REJECTED else None
            )
            if len(self.outcomes) > _OUTCOMES_KEPT:
                del self.outcomes[next(iter(self.outcomes))]
        return Applied(carrier, step, dropped=tuple(dropped))

    def _apply_result(self, carrier: Carrier, solved: Solved) -> Applied:
        state_version = solved.result.state_version
        try:
            outcomes = apply_result(carrier, solved.result, solved.policy)
            return Applied(carrier, Step(changed=set(outcomes)), list(outcomes.values()))
        except Exception:  # a plan that fails the checker, above all, must not go out
            log.exception("the result for %s %s could not be applied", state_version.carrier, state_version.fleet)
            abandon(carrier, solved.result)
            return Applied(carrier, Step(changed=set(carrier.fleets)), failed=state_version.fleet)
