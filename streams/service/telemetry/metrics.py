"""The Prometheus metrics of one worker."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from msgspec.structs import astuple
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from schemas.events.incoming import INCOMING
from schemas.events.outgoing import PlanProposed, PlanRevised
from schemas.model.plan import PassengerTotals, gap
from streams.core.outcomes import Outcome
from streams.core.projection.rosters import CrewFigures
from streams.core.state.solves import SolveResult

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_FLEET = ("carrier", "fleet")
MAX_LABELLED_FLEETS = 500
_OTHERS = ("other", "other")


class Metrics:
    """The registry, with a method for each thing that is measured."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(f"tailswap_{name}", text, labels, registry=registry)

        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(f"tailswap_{name}", text, labels, registry=registry)

        def histogram(name: str, text: str, *labels: str) -> Histogram:
            return Histogram(f"tailswap_{name}", text, labels, registry=registry, buckets=_SECONDS)

        self._events = counter("events", "Events by type and what became of them.", "type", "outcome")
        self._reread = counter("reread_records", "Records that the offset guard read itself.", "topic")
        self._lag = gauge("consumer_lag", "Records that are not yet applied.", "topic", "partition")
        self._latency = histogram("event_to_plan_seconds", "From sending an event to its revision's ack.", *_FLEET)
        self._solve = histogram("solve_seconds", "Solve time, by warm or cold start.", *_FLEET, "start")
        self._failures = counter("solve_failures", "Solves that died, hung or gave no usable plan.", *_FLEET)
        self._revisions = counter("revisions", "Revisions published.", *_FLEET)
        self._proposals = counter("proposals", "Proposals published in advise mode.", *_FLEET)
        self._saved = counter("cost_saved", "Cost of doing nothing less the plan's, over all revisions.", *_FLEET)
        self._tail_changes = counter("tail_changes", "Flights that a revision gave to another aircraft.", *_FLEET)
        self._thrice = counter("flights_changed_thrice", "Flights whose tail changed for the third time.", *_FLEET)
        self._duties_thrice = counter(
            "duties_changed_thrice", "Duties that got other legs for the third time.", *_FLEET
        )
        self._rebooked_thrice = counter(
            "itineraries_changed_thrice", "Itineraries rebooked for the third time.", *_FLEET
        )
        self._day_saving = gauge("day_saving", "What the day saves against a do-nothing rule.", *_FLEET)
        self._gap = gauge("plan_gap_ratio", "Share of the latest plan's cost above its bound.", *_FLEET)
        self._delay = gauge("plan_delay_minutes", "Delay of the flights yet to leave, in the latest plan.", *_FLEET)
        self._swaps = gauge("plan_swaps", "Swaps that the latest plan makes.", *_FLEET)
        self._cancellations = gauge("plan_cancellations", "Coming flights that the latest plan cancels.", *_FLEET)
        self._timeouts = counter("solve_timeouts", "Solves that the time limit ended.", *_FLEET)
        self._revision = gauge("plan_revision", "The number of the latest revision.", *_FLEET)
        self._overdue = gauge("plan_overdue_seconds", "How long a solve has been due.", *_FLEET)
        self._near_limit = gauge("crews_near_limit", "Duties that will end within 30 min of a limit.", "carrier")
        self._without_crew = gauge(
            "flights_without_crew", "Flights that could still leave, but lack a crew.", "carrier"
        )
        self._crew_changes = counter("duty_changes", "Duties that a revision gave other legs.", *_FLEET)
        self._passengers = (
            gauge("passengers_missing_connections", "Passengers whose booked flights no longer connect.", "carrier"),
            gauge("passengers_rebooked", "Passengers who travel on other flights than booked.", "carrier"),
            gauge("passengers_stranded", "Passengers who have no way to their destination.", "carrier"),
            gauge("passenger_delay_minutes", "Minutes by which passengers arrive late.", "carrier"),
        )
        self._rebookings = counter("itinerary_changes", "Itineraries that a revision gave other flights.", *_FLEET)
        self.ready = gauge("ready", "Whether state is restored and caught up, and the broker serves.")
        self.broker_up = gauge("broker_up", "Whether the broker answers, has every topic, and confirms records.")
        self.registry_up = gauge("schema_registry_up", "Whether no partition waits for the schema registry.")
        self._lost = counter("lost_records", "Records that were gone before they were applied.", "topic")
        self._resets = counter("topic_resets", "Partitions that were found new or cut short.", "topic")
        self._labelled: set[tuple[str, str]] = set()
        for outcome in Outcome:  # a counter must be seen at 0 for its first increase to show
            for kind in (*INCOMING, "unknown"):
                self._events.labels(kind, outcome.value)

    def _of(self, carrier: str, fleet: str) -> tuple[str, str]:
        """Senders choose these names, so past a limit all further fleets share one pair of labels."""
        if (carrier, fleet) not in self._labelled:
            if len(self._labelled) >= MAX_LABELLED_FLEETS:
                return _OTHERS
            self._labelled.add((carrier, fleet))
            for counter in (self._failures, self._timeouts, self._revisions, self._proposals, self._saved):
                counter.labels(carrier, fleet)
            for other in (self._tail_changes, self._thrice, self._latency, self._crew_changes, self._rebookings):
                other.labels(carrier, fleet)
            for thrice in (self._duties_thrice, self._rebooked_thrice):
                thrice.labels(carrier, fleet)
            for start in ("warm", "cold"):
                self._solve.labels(carrier, fleet, start)
        return carrier, fleet

    def stands(self, carrier: str, fleet: str, revision: int, overdue_seconds: float) -> None:
        """A fleet's latest revision, and how long a solve has been due."""
        if (labels := self._of(carrier, fleet)) != _OTHERS:
            self._revision.labels(*labels).set(revision)
            self._overdue.labels(*labels).set(max(overdue_seconds, 0))

    def crews(self, carrier: str, fleet: str, figures: CrewFigures | None) -> None:
        """Counts alone, since ids of duties may be personal data. `fleet` is any of the carrier's."""
        if figures and self._of(carrier, fleet) != _OTHERS:
            self._near_limit.labels(carrier).set(figures.near_limit)
            self._without_crew.labels(carrier).set(figures.without_crew)
        else:
            with suppress(KeyError):
                self._near_limit.remove(carrier)
                self._without_crew.remove(carrier)

    def passengers(self, carrier: str, fleet: str, totals: PassengerTotals | None) -> None:
        """Likewise, of those who are in the state."""
        for gauge, value in zip(self._passengers, astuple(totals or PassengerTotals())[1:], strict=True):
            if totals and self._of(carrier, fleet) != _OTHERS:
                gauge.labels(carrier).set(value)
            else:
                with suppress(KeyError):
                    gauge.remove(carrier)

    def event(self, kind: str, outcome: Outcome) -> None:
        self._events.labels(kind, outcome.value).inc()

    def reread(self, topic: str) -> None:
        self._reread.labels(topic).inc()

    def lost(self, topic: str, records: int, *, resets: int) -> None:
        self._lost.labels(topic).inc(records)
        self._resets.labels(topic).inc(resets)

    def lag(self, topic: str, partition: int, records: int) -> None:
        self._lag.labels(topic, partition).set(records)

    def solved(self, result: SolveResult, *, timed_out: bool) -> None:
        start = "warm" if result.warm else "cold"
        for fleet in (self._of(each.carrier, each.fleet) for each in result.versions):
            self._solve.labels(*fleet, start).observe(result.solve_seconds)
            self._timeouts.labels(*fleet).inc(timed_out)

    def solve_failed(self, carrier: str, fleet: str) -> None:
        self._failures.labels(*self._of(carrier, fleet)).inc()

    def planned(self, plan: PlanRevised) -> None:
        """The figures of the latest plan, whether it was published or not."""
        fleet = self._of(plan.carrier, plan.fleet)
        self._gap.labels(*fleet).set(gap(plan.cost, plan.lower_bound))
        self._day_saving.labels(*fleet).set(plan.day_saving or 0)
        self._delay.labels(*fleet).set(plan.totals.delay_minutes)
        self._swaps.labels(*fleet).set(plan.totals.swaps)
        self._cancellations.labels(*fleet).set(plan.totals.cancellations)

    def revised(self, plan: PlanRevised, saving: float, latencies: Iterable[float]) -> None:
        fleet = self._of(plan.carrier, plan.fleet)
        self._revisions.labels(*fleet).inc()
        self._crew_changes.labels(*fleet).inc(len(plan.duties or ()))
        self._rebookings.labels(*fleet).inc(len(plan.passengers or ()))
        self._saved.labels(*fleet).inc(max(saving, 0))
        for seconds in latencies:
            self._latency.labels(*fleet).observe(max(seconds, 0))

    def changed_tails(self, carrier: str, fleet: str, counts: Sequence[int]) -> None:
        """For each flight that a revision gives to another aircraft, how often that has happened to it."""
        self._tail_changes.labels(*self._of(carrier, fleet)).inc(len(counts))
        self._thrice.labels(*self._of(carrier, fleet)).inc(counts.count(3))

    def changed_people(self, carrier: str, fleet: str, duties: Sequence[int], itineraries: Sequence[int]) -> None:
        """For each duty and each itinerary that a revision changes, how often that has happened to it."""
        self._duties_thrice.labels(*self._of(carrier, fleet)).inc(duties.count(3))
        self._rebooked_thrice.labels(*self._of(carrier, fleet)).inc(itineraries.count(3))

    def proposed(self, plan: PlanProposed, latencies: Iterable[float]) -> None:
        fleet = self._of(plan.carrier, plan.fleet)
        self._proposals.labels(*fleet).inc()
        for seconds in latencies:
            self._latency.labels(*fleet).observe(max(seconds, 0))

    def forget_partition(self, topic: str, partition: int) -> None:
        with suppress(KeyError):
            self._lag.remove(topic, partition)

    def forget_fleet(self, carrier: str, fleet: str) -> None:
        """Another worker may take the fleet, and only one should speak for it."""
        self.crews(carrier, fleet, None)
        self.passengers(carrier, fleet, None)
        of_plan = (self._gap, self._delay, self._swaps, self._cancellations, self._day_saving)
        for gauge in (*of_plan, self._revision, self._overdue):
            with suppress(KeyError):
                gauge.remove(carrier, fleet)
