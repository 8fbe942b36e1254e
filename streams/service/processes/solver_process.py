"""A solver process, which keeps the warm models of its fleets."""

import gc
import sys

import msgspec

from streams.core.recovery.requests import AnyQuestion
from streams.core.state.solves import AnyAnswer
from streams.service.processes.ipc import answer_all
from streams.solvers import Solvers


def _tidy(answer: AnyAnswer) -> None:
    if not answer.warm:
        gc.collect()  # the model that was replaced is full of cycles, and holds memory that Python cannot see


if __name__ == "__main__":
    solvers = Solvers(float(sys.argv[1]))
    answer_all(lambda body: solvers.answer(msgspec.msgpack.decode(body, type=AnyQuestion)), _tidy)
