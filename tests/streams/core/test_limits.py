"""Past each stated limit, an event is refused, and what was there stays."""

import pytest
from prometheus_client import generate_latest

from schemas.errors import InputError
from schemas.events.envelope import MAX_NESTING, read_event
from streams.core import admission, transitions
from streams.core.schedules import loading as schedules
from streams.core.state import lookup
from streams.service.telemetry.metrics import MAX_LABELLED_FLEETS, Metrics
from tests.support.events import Desk, delay, event, schedule


def test_nesting_is_limited_and_brackets_in_text_do_not_count():
    assert read_event(delay('[{"' * 60, 5)).data.flight == '[{"' * 60
    deep = delay("A1", 5)[:-1] + b', "extension": ' + b"[" * MAX_NESTING + b"]" * MAX_NESTING + b"}"
    with pytest.raises(InputError, match=f"past the limit of {MAX_NESTING} levels"):
        read_event(deep)


@pytest.mark.parametrize(
    ("module", "limit", "value", "line", "complaint"),
    [
        (lookup, "MAX_FLEETS", 1, event("schedule.loaded", fleet="G"), "limit of 1 fleets"),
        (schedules, "MAX_FLIGHTS", 3, schedule(), "limit of 3 flights"),
        (schedules, "MAX_AIRCRAFT", 1, schedule(), "limit of 1 aircraft"),
        (transitions, "MAX_WAITING", 1, delay("X2", 5), "1 events are waiting already"),
        (transitions, "MAX_WAITING_BYTES", 300, delay("X2", 5), "MB of events are waiting already"),
    ],
)
def test_a_limit_of_the_state_gives_a_dead_letter(monkeypatch, module, limit, value, line, complaint):
    desk = Desk(schedule(), delay("X1", 5))
    monkeypatch.setattr(module, limit, value)
    desk.send(line)
    assert complaint in desk.rejected[0]
    assert desk.send(delay("A1", 60))[0].cost == 5_500


def test_invented_carriers_are_bounded_and_cannot_keep_out_one_with_a_schedule():
    carriers, refused = {}, 0
    for number in range(3 * admission.MAX_WITHOUT_SCHEDULE):
        refusal, _ = admission.admit(carriers, read_event(delay("A1", 5, carrier=f"C{number}")).data)
        refused += bool(refusal)
        if not refusal:
            carriers[f"C{number}"].waiting[1] = None
    assert (len(carriers), refused) == (admission.MAX_WITHOUT_SCHEDULE, 2 * admission.MAX_WITHOUT_SCHEDULE)
    assert admission.admit(carriers, read_event(schedule()).data) == (None, [])
    carriers["C7"].waiting.clear()
    assert "C7" in admission.admit(carriers, read_event(delay("A1", 5, carrier="new")).data)[1]


def test_senders_cannot_multiply_metric_labels_without_bound():
    metrics, sizes = Metrics(), []
    for batch in range(2):
        for number in range(2 * MAX_LABELLED_FLEETS):
            metrics.solve_failed("ZZ", f"fleet {batch} {number}")
            metrics.stands("ZZ", f"fleet {batch} {number}", 1, 0)
        sizes.append(generate_latest(metrics.registry).count(b"\n"))
    assert sizes[0] == sizes[1]
