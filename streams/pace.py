"""Says which round of the search a group of fleets gets next, and when the search rests."""

from optimizer import Outlook, Round, Task

_SECONDS_A_LEG, _SHORTEST = 2e-3, 0.2
"""The first round after news lasts so long for each open leg, and at least so many seconds."""
_GROWTH = 2
_LONGEST, _LONGEST_A_LEG = 4, 3e-3
"""Rounds grow to so many seconds, or on a large day to so many for each leg. Longer ones would miss too much news."""
_SHARES_FOR_PRICES, _RISING = (0.4, 0.15), 1.04
"""The bound's prices get the first share of a round's time while they raise it by this factor, and then the second."""
_FIRST_PRICES_A_LEG, _MOST_PRICED = 1.6e-3, 2_000
"""Prices from nothing get at least so many seconds for each leg, of so many at most. With less they are of no use."""
_WORTH_A_ROUND, _UPHEAVAL = 0.02, 0.25
"""Shares of the legs. News must have moved the first since the last round, and one that moves the second at once has
the day searched from cold."""
_MISSES = (1, 3)
"""The search rests after so many rounds in a row that gain nothing: after lesser news, and after an upheaval."""
_MOVES_A_SECOND = 300_000


class Pace:
    """The search goes on for so many `seconds` after the latest news, or else for so many `iterations`."""

    def __init__(self, seconds: float, iterations: int | None = None) -> None:
        self._by_moves = iterations is not None
        self._budget = seconds if iterations is None else iterations / _MOVES_A_SECOND
        self._left = self._length = self._for_prices = 0.0
        self._moved = self._misses = self._patience = 0
        self._is_cold, self._share, self._bound = False, _SHARES_FOR_PRICES[0], 0.0
        self._outlook, self._least_gain = Outlook(0, 0, 0), 0.0

    @property
    def is_searching(self) -> bool:
        """Otherwise it rests."""
        return self._left > 0

    def hear(self, outlook: Outlook, least_gain: float, *, is_news: bool) -> None:
        """Of each answer. One that `is_news` was asked for by an event, and not by the search."""
        self._outlook, self._least_gain = outlook, least_gain
        if outlook.gap <= least_gain:
            self._left = self._for_prices = self._moved = 0
        elif is_news:
            self._moved += outlook.moved
            is_upheaval = outlook.is_anew or outlook.moved >= _UPHEAVAL * outlook.legs
            if is_upheaval or (self._left <= 0 and self._moved >= _WORTH_A_ROUND * outlook.legs):
                self._length, self._is_cold = max(_SECONDS_A_LEG * outlook.legs, _SHORTEST), is_upheaval
                self._left, self._patience, self._for_prices = self._budget, _MISSES[outlook.is_anew], 0
            if self._left > 0:
                self._left, self._misses = self._budget, 0

    def next(self, *, may_search: bool = True) -> Round | None:
        """None while it rests. Unless it `may_search`, as while its last plan is being fitted, it only moves prices."""
        if self._for_prices:
            task, seconds, self._for_prices = Task.PRICES, self._for_prices, 0
        elif may_search and self._left > 0:
            task, seconds = Task.COLD if self._is_cold else Task.WARM, self._length
            if self._left < (1 + self._share) * seconds + _SHORTEST:
                seconds = self._left / (1 + self._share) if self._outlook.keeps_prices else self._left
            if task is Task.COLD:
                self._share, self._bound = _SHARES_FOR_PRICES[0], 0
            self._for_prices = self._share * seconds if self._outlook.keeps_prices else 0
            if self._for_prices and task is Task.COLD:
                self._for_prices = max(self._for_prices, _FIRST_PRICES_A_LEG * min(self._outlook.legs, _MOST_PRICED))
            self._left -= seconds + self._for_prices + 1e-9
            self._length = min(_GROWTH * self._length, max(_LONGEST, _LONGEST_A_LEG * self._outlook.legs))
            self._is_cold, self._moved = False, 0
        else:
            return None
        if self._by_moves:
            return Round(task, None, max(round(seconds * _MOVES_A_SECOND), 1), self._least_gain)
        return Round(task, seconds, None, self._least_gain)

    def report(self, own: Round, bound: float, *, has_gained: bool) -> None:
        """Of each round."""
        if own.task is Task.PRICES:
            self._share, self._bound = _SHARES_FOR_PRICES[0 < bound < _RISING * self._bound], bound
        else:
            self._misses = 0 if has_gained else self._misses + 1
            if self._misses >= self._patience and not (self._is_cold or self._moved):
                self._left = 0
