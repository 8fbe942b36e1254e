"""Compilation, and the random numbers of compiled code."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., object])
Dice = NDArray[np.uint64]


def compiled(function: Function) -> Function:
    """Machine code that runs without the interpreter's lock, kept on disk if any cache folder can be written."""
    try:
        return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(Function, njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """For the innermost loops, where counting references to the arrays of a call costs more than its work."""
    return cast(Function, njit(inline="always", error_model="numpy")(function))


def new_dice(seed: int, stream: int) -> Dice:
    """Each chain has its own, so its course does not depend on the thread that runs it."""
    dice = np.zeros(16, np.uint64)  # longer than a cache line, which two threads must not share
    dice[0] = np.random.default_rng([seed, stream]).integers(1, 2**63)
    return dice


@inlined
def below(dice: Dice, limit: int) -> int:
    """A whole number from 0 up to the limit, from a 64-bit linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(((dice[0] >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@inlined
def tolerance(dice: Dice, temperature: float) -> float:
    """How much worse a move may make things."""
    return float(-temperature * np.log((below(dice, 1 << 30) + 1) / (1 << 30)))
