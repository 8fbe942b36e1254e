"""A search that goes on after its first answer was published."""

import pytest

from schemas.events.envelope import read_event
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.state.carrier import Delivery
from streams.core.transitions import receive
from streams.solvers import Solvers
from tests.support.events import Desk, changes, delay, revision_from, schedule

EAGER = Policy(hurdle=1)


def after_a_first_answer_without_the_swap(minutes):
    """A2 waits for its aircraft for 20 minutes less than A1 is late. A swap would let it leave on time."""
    desk = Desk(schedule(), delay("A1", minutes), hurdle=1_000)
    assert changes(desk.revisions[-1])["A2"].startswith("A ")
    return desk.carrier


def follow_up(carrier):
    return Solvers().solve(request_solve(carrier, "F", EAGER))


def test_a_follow_up_that_clears_the_hurdle_is_published():
    carrier = after_a_first_answer_without_the_swap(100)
    revision = revision_from(carrier, follow_up(carrier), EAGER)
    assert changes(revision.data)["A2"] == "B 09:40"


def test_one_that_saves_less_than_the_hurdle_changes_nothing():
    published = []
    for minutes in range(15, 45):
        carrier = after_a_first_answer_without_the_swap(minutes)
        result = follow_up(carrier)
        swaps, revision = "A2" in result.rotations.get("B", ()), revision_from(carrier, result, EAGER)
        published.append((swaps, revision is not None))
        assert not carrier.fleets["F"].solve_due
    assert list(dict.fromkeys(published)) == [(False, False), (True, False), (True, True)]


@pytest.mark.parametrize(("flight", "minutes", "tail"), [("B2", 30, "B"), ("B1", 200, None)])
def test_one_that_news_has_overtaken_is_fitted_to_it_and_published_if_it_still_gains(flight, minutes, tail):
    carrier = after_a_first_answer_without_the_swap(100)
    result, line = follow_up(carrier), delay(flight, minutes)
    receive(carrier, [read_event(line)], Delivery(line), EAGER)
    revision = revision_from(carrier, result, EAGER)
    assert (revision and changes(revision.data)["A2"][0]) == tail
    assert carrier.fleets["F"].solve_due
