"""What the search hands to the answers, and when that is worth having."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from optimizer.network import settings
from optimizer.network.decisions import Offer
from optimizer.network.schedule.carried import Carried

if TYPE_CHECKING:
    from optimizer.network.bounds.crews import KeptCrewPrices
    from optimizer.network.bounds.smoothed.kept import KeptPrices


class Prices(NamedTuple):
    """A day has those of its passengers, or else of its crews, or else of its aircraft."""

    passengers: "KeptPrices | None" = None
    crews: "KeptCrewPrices | None" = None
    aircraft: Mapping[Hashable, float] | None = None


class Lead(NamedTuple):
    """What one round of the search has found."""

    plan: Carried | None = None
    """Only if it beats the plan that the round began with."""
    offers: tuple[Offer, ...] = ()
    prices: Prices | None = None
    bound: float = 0
    """For the very problem of that round."""

    def then(self, later: "Lead") -> "Lead":
        """The two as one. Their bounds must be for the same problem, or 0."""
        newest = later if later.plan else self
        return Lead(newest.plan, newest.offers, later.prices or self.prices, max(self.bound, later.bound))


NO_LEAD = Lead()


def beats(cost: float, other: float, least_gain: float) -> bool:
    """Whether a plan of that cost is worth a controller's attention, in place of one that costs the `other`."""
    return cost < other - max(least_gain, settings.LEAST_SHARE_GAINED * other, 1e-6)
