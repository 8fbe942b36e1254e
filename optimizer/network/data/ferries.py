"""The legs that a plan may add."""

from collections.abc import Callable, Mapping

from optimizer.network.data.legs import Leg

Routes = Mapping[str, Mapping[str, tuple[int, float]]]
"""By origin and destination: how many seconds a ferry flies, and what it costs."""


class Ferries:
    """There can be very many, so each is made when it is first asked for."""

    def __init__(self, routes: Routes, make: Callable[[str, str, int, float], Leg]) -> None:
        self.routes, self._make = routes, make
        self._legs: dict[tuple[str, str], Leg] = {}

    def leg(self, origin: str, destination: str) -> Leg | None:
        """None where there is no route."""
        route = self.routes.get(origin, {}).get(destination)
        if route is not None and (origin, destination) not in self._legs:
            self._legs[origin, destination] = self._make(origin, destination, *route)
        return self._legs.get((origin, destination))
