"""Results that come back after the state has moved on."""

import pytest

from schemas.events.envelope import read_event
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.revisions.network import MAX_DISCARDED_RESULTS
from streams.core.revisions.results import abandon
from streams.core.state.carrier import Delivery
from streams.core.state.solves import NetworkResult
from streams.core.transitions import receive
from streams.solvers import Solvers
from tests.support.events import Desk, changes, delay, event, revision_from, schedule
from tests.support.problems import at

EAGER = Policy(hurdle=1)


def told(carrier, *lines):
    for line in lines:
        receive(carrier, [read_event(line)], Delivery(line), EAGER)
    return carrier


def result(carrier):
    return Solvers().solve(request_solve(carrier, "F", EAGER))


def revision(carrier, result):
    event = revision_from(carrier, result, EAGER)
    return event and event.data


def test_an_overtaken_result_is_retimed_and_used_and_claims_no_proof():
    carrier = told(Desk(schedule()).carrier, delay("A1", 60, id="first"))
    old = result(carrier)
    told(carrier, delay("A1", 70, id="second"))
    used = revision(carrier, old)
    assert changes(used) == {"A1": "A 09:10", "A2": "B 09:40", "B2": "A 11:00"}
    assert (used.status, used.lower_bound, used.caused_by) == ("feasible", 70 * 75, ("first", "second"))
    assert carrier.fleets["F"].solve_due
    assert revision(carrier, result(carrier)) is None
    assert not carrier.fleets["F"].solve_due


def test_a_swap_that_facts_have_overtaken_is_left_out():
    carrier = told(Desk(schedule()).carrier, delay("A1", 60))
    old = result(carrier)
    told(carrier, event("flight.assigned", flight="B2", tail="B"))
    assert changes(revision(carrier, old)) == {"A1": "A 09:00", "A2": "A 10:30"}


def test_a_second_result_for_one_request_is_ignored():
    carrier = told(Desk(schedule()).carrier, delay("A1", 60))
    twice = result(carrier)
    assert revision(carrier, twice).revision == 1
    told(carrier, delay("B1", 30))
    assert revision(carrier, twice) is None


def test_a_result_that_would_force_a_cancellation_waits_for_the_next_but_not_for_ever():
    carrier = told(Desk(schedule()).carrier, delay("A1", 20))
    stale = request_solve(carrier, "F", EAGER).state_version
    told(carrier, event("aircraft.grounded", tail="B", until=at("20:00")))
    results = [
        revision(carrier, NetworkResult(state_version=type(stale)("ZZ", "F", count, stale.version, stale.now)))
        for count in range(MAX_DISCARDED_RESULTS + 1)
    ]
    assert results[:-1] == [None] * MAX_DISCARDED_RESULTS
    assert changes(results[-1])["B1"] == "cancelled"


def test_a_failed_solve_still_gives_a_legal_revision():
    carrier = told(Desk(schedule()).carrier, delay("A1", 60))
    held = revision(carrier, NetworkResult(state_version=request_solve(carrier, "F", EAGER).state_version))
    assert (changes(held), held.status) == ({"A1": "A 09:00", "A2": "A 10:30"}, "feasible")


@pytest.mark.parametrize("warm", [False, True])
def test_only_a_warm_result_that_cannot_be_applied_is_asked_for_again(warm):
    carrier = Desk(schedule()).carrier
    abandon(carrier, NetworkResult(state_version=request_solve(carrier, "F", EAGER).state_version, warm=warm))
    assert (carrier.fleets["F"].solves, carrier.fleets["F"].solve_due) == (1, warm)
