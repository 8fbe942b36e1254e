"""Raises a Lagrangian bound with the volume algorithm, a subgradient method that averages its directions."""

from collections.abc import Callable

import numpy as np

from optimizer.highs import Floats

Subproblem = Callable[[Floats, Floats], float]
"""Given rewards, counts what the aircraft take, and returns what they earn."""

_PATIENCE = 100


class Ascent:
    """The multipliers of a Lagrangian relaxation, and the best bound that they have given."""

    def __init__(
        self, low: Floats, high: Floats, subproblem: Subproblem, rewards: Floats, *, scale_free: bool = False
    ) -> None:
        """Each relaxed row has a reward, and wants to be taken from `low` to `high` times.

        A `scale_free` bound only says whether a target is impossible, which it does by passing 0.
        """
        self._subproblem, self._scale_free, self._low, self._high = subproblem, scale_free, low, high
        self._once = (low == 1) & (high == 1)
        self.rewards = self._scaled(rewards)
        self.value, self._direction = self._evaluate(self.rewards)
        self._stride = 0.1
        self._history = [self.value]

    def step(self, aim: float) -> None:
        """`aim` is a value that would settle the matter."""
        direction = self._direction
        reach = aim - self.value + 0.1 * self._scale_free
        rewards = self._scaled(
            self.rewards + self._stride * reach / max(float(direction @ direction), 1e-3) * direction
        )
        value, slope = self._evaluate(rewards)
        if value > self.value:
            self._stride = min(self._stride * (1.2 if slope @ direction >= 0 else 1), 2)
            self.value, self.rewards = value, rewards
        else:
            self._stride *= 0.97
        turn = slope - direction
        self._direction = direction + min(max(-float(direction @ turn / (turn @ turn + 1e-12)), 0.1), 0.3) * turn
        self._history.append(self.value)

    def has_stalled(self, aim: float) -> bool:
        """Whether its last steps have closed too little of the way."""
        least = (0.2 if self._scale_free else 0.02) * max(aim - self.value, 1e-3)
        return len(self._history) > _PATIENCE and self.value - self._history[-_PATIENCE] <= least

    def _scaled(self, rewards: Floats) -> Floats:
        if not self._scale_free:
            return rewards
        rewards = np.where(self._once, np.maximum(rewards, 0), rewards)
        return rewards / max(float(np.abs(rewards).sum() / self._once.sum()), 1e-12)

    def _evaluate(self, rewards: Floats) -> tuple[float, Floats]:
        taken = np.zeros(len(rewards))
        earned = self._subproblem(rewards, taken)
        due = np.where(rewards > 0, self._low, np.where(rewards < 0, self._high, taken.clip(self._low, self._high)))
        return float(rewards @ due) - earned, due - taken
