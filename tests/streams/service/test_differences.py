"""What a solver process is sent makes the same problem."""

import msgspec
from hypothesis import given
from msgspec.structs import replace

from streams.core.policy import Policy
from streams.core.recovery.network import NetworkRequest
from streams.core.recovery.requests import request_solve
from streams.service.processes.differences import Difference, Problems
from tests.streams.core.test_properties import anything
from tests.support.carriers import generated_carrier, schedules
from tests.support.events import Desk
from tests.support.strategies import RANDOM, examples


def in_any_order(request):
    return replace(request, problem=replace(request.problem, flights=tuple(sorted(request.problem.flights, key=repr))))


@examples(4)
@given(RANDOM)
def test_the_receiver_has_the_senders_problem_and_is_sent_far_less(rng):
    problem, policy = generated_carrier(1, 0.3, trading=False, limited=rng.random() < 0.5), Policy()
    desk, sender, receiver, sizes = Desk(*schedules(problem), hurdle=policy.hurdle), Problems(), Problems(), []
    for line in anything(rng, problem, 40):
        desk.send(line)
        request = request_solve(desk.carrier, rng.choice(sorted(problem.fleets)), policy)
        body = msgspec.msgpack.encode(sender.difference(request))
        assert in_any_order(
            receiver.request(*msgspec.msgpack.decode(body, type=tuple[NetworkRequest, Difference]))
        ) == in_any_order(request)
        sizes.append((len(body), len(msgspec.msgpack.encode(request))))
    sent, whole = map(sum, zip(*sizes, strict=True))
    assert sent < 0.7 * whole
