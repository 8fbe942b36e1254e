"""A solver process, which keeps the warm models of its fleets."""

import gc
import sys

import msgspec

from streams.core.kinds import AnyAnswer, AnyQuestion
from streams.service.framed import answer_all
from streams.solving import Solvers


def _tidy(answer: AnyAnswer) -> None:
    if not answer.warm:
        gc.collect()  # the model that was replaced is full of cycles, and holds memory that Python cannot see


if __name__ == "__main__":
    solvers = Solvers(float(sys.argv[1]))
    answer_all(lambda body: solvers.answer(msgspec.msgpack.decode(body, type=AnyQuestion)), _tidy)
