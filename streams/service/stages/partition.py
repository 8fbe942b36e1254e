"""The carriers of one partition, as the fleet topic leaves them. Whoever reads the same records has the same state."""

import logging
from collections.abc import Mapping
from typing import NamedTuple

from schemas.api import Fate
from streams.core.admission import admit
from streams.core.outcomes import Outcome
from streams.core.resolution.deliveries import events_of
from streams.core.revisions.results import Concluded, abandon, conclude
from streams.core.state.carrier import Carrier, Delivery
from streams.core.transitions import Step, give_up_waiting, receive
from streams.service.kafka.reader import Record
from streams.service.storage.records import Overdue, Routed, Solved, read_record
from streams.service.storage.rows import carriers_of

log = logging.getLogger(__name__)
_FATES_KEPT = 1_000


class Entered(NamedTuple):
    """What a record did."""

    carrier: Carrier | None
    step: Step
    concluded: Concluded = Concluded()
    dropped: tuple[str, ...] = ()
    """Carriers that made room for it."""
    failed: str | None = None
    """The fleet whose answer could not be applied."""


class Ledger:
    def __init__(self, bodies: Mapping[str, bytes]) -> None:
        self.carriers = carriers_of(bodies)
        self.last_event: dict[str, str] = {}
        self.fates: dict[str, Fate] = {}
        """By id, what became of the latest events, and any reason for refusing them."""

    def enter(self, record: Record, partition: str, events_topic: str) -> Entered:
        place = f"{partition}:{record.offset}"
        match read_record(record.value or b"", place):
            case Routed() as routed:
                return self._receive(routed)
            case Solved() as solved if solved.answer.ticket.carrier in self.carriers:
                return self._conclude(self.carriers[solved.answer.ticket.carrier], solved)
            case Overdue() as overdue:
                carrier = self.carriers.get(overdue.carrier)
                return Entered(carrier, give_up_waiting(carrier, overdue.received_before) if carrier else Step())
        reason = f"only the service writes to this topic; send events to {events_topic}"
        return Entered(None, Step(rejected=[(Delivery(record.value or b"", origin=place), reason)]))

    def _receive(self, routed: Routed) -> Entered:
        delivery, step, carrier = routed.delivery, Step(), None
        events = events_of(self.carriers.get(routed.carrier) or Carrier(routed.carrier), delivery)
        refusal, dropped = admit(self.carriers, (event := events[0]).data)
        for name in dropped:
            self.last_event.pop(name, None)
        if refusal:
            step.reject(event.type, delivery, refusal)
        else:
            carrier = self.carriers[event.data.carrier]
            self.last_event[carrier.name] = events[-1].id
            try:
                step = receive(carrier, events, delivery, routed.policy)
            except Exception as error:  # the same record would raise it again for ever
                log.exception("the event from %s could not be applied", delivery.origin)
                step = Step(changed=set(carrier.fleets))
                step.reject(event.type, delivery, f"internal error: {error!r}")
        outcome = step.outcomes[0][1]
        self.fates.pop(event.id, None)
        self.fates[event.id] = Fate(
            event.id, outcome.value, step.rejected[0][1] if outcome is Outcome.REJECTED else None
        )
        if len(self.fates) > _FATES_KEPT:
            del self.fates[next(iter(self.fates))]
        return Entered(carrier, step, dropped=tuple(dropped))

    def _conclude(self, carrier: Carrier, solved: Solved) -> Entered:
        ticket = solved.answer.ticket
        step = Step(changed={ticket.fleet} & carrier.fleets.keys())
        try:
            return Entered(carrier, step, conclude(carrier, solved.answer, solved.policy))
        except Exception:  # a plan that fails the checker, above all, must not go out
            log.exception("the answer for %s %s could not be applied", ticket.carrier, ticket.fleet)
            abandon(carrier, ticket)
            return Entered(carrier, step, failed=ticket.fleet)
