"""Flying empty: the ferries that are planned already, and those that a plan may add."""

from msgspec.structs import replace

from optimizer.network.data.ferries import Routes
from optimizer.network.data.legs import Kind, Leg
from optimizer.network.rules.rule import Fields, Rule
from schemas.model.problem import Costs, Flight


class PlannedFerries(Rule):
    """One costs what any ferry does, and nothing to delay, swap or drop."""

    fields, needs_solve = Fields(flight=("ferry",)), Fields()

    def leg(self, leg: Leg, flight: Flight) -> Leg:
        cost = _cost(self.terms.costs, leg.duration)
        return replace(leg, rate=0, steps=(), swap=0, hurdle=0, cancel=0, flying_cost=cost, kind=Kind.FERRY)


class NewFerries(Rule):
    """A line of `ferry_times` holds for the way back too, unless that has its own."""

    fields, needs_solve = Fields(problem=("rules.ferries",)), Fields()

    def ferry_routes(self) -> Routes:
        routes: dict[str, dict[str, tuple[int, float]]] = {}
        for line in self.terms.ferry_times:
            duration = round(60 * line.minutes)
            route = (duration, _cost(self.terms.costs, duration))
            routes.setdefault(line.origin, {})[line.destination] = route
            routes.setdefault(line.destination, {}).setdefault(line.origin, route)
        return routes


def _cost(costs: Costs, duration: int) -> float:
    return costs.ferry + costs.ferry_minute * duration / 60


RULES = (PlannedFerries, NewFerries)
