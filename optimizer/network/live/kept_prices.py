"""A bound on the whole cost for each problem of a stream, from prices that are found beside the answers and kept."""

from time import perf_counter

from msgspec.structs import replace

from optimizer.network import loading, settings
from optimizer.network.bounds.crews import CrewPrices
from optimizer.network.bounds.smoothed.prices import SmoothedPrices
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Kind
from optimizer.network.incumbent import Effort, Incumbent
from optimizer.network.live.leads import Prices
from optimizer.network.planning.aircraft import AircraftPlanner, Limits
from optimizer.network.planning.bounding import on_a_grid, steps_for
from optimizer.network.schedule.timetable import Timetable


def keeps_prices(timetable: Timetable) -> bool:
    """Whether the bound of a day with crews or passengers is worth what it adds to each answer's time."""
    instance = timetable.instance
    return bool(timetable.passengers and instance.airports.limited) or len(instance.legs) <= settings.MOST_PRICED_LEGS


class Bounds:
    """Each method takes a timetable, and its instance without the freeze."""

    def __init__(self) -> None:
        self.prices = Prices()
        self._planner = AircraftPlanner()

    def improve(self, timetable: Timetable, unfrozen: Instance, incumbent: Incumbent, effort: Effort) -> None:
        """Move the prices until the incumbent's deadline, and give it their bound."""
        if timetable.passengers:
            if smoothed := self._smoothed(timetable, unfrozen, effort.threads):
                steps = steps_for(effort, settings.MOVES_A_SMOOTHED_STEP)
                begins = settings.COOLING_BEGINS[self.prices.passengers is not None]
                incumbent.bound = max(
                    incumbent.bound, smoothed.bound(incumbent.deadline, steps, incumbent.goes_on, begins)
                )
                self.prices = Prices(passengers=smoothed.kept())
        elif timetable.crews.duties and (aircraft := self._solve(unfrozen, incumbent)).is_proved():
            crews, steps = (
                self._crews(timetable, unfrozen, effort.threads),
                steps_for(effort, settings.MOVES_A_CREW_STEP),
            )
            crews.raise_bound(
                aircraft, lambda own: self._solve(own, incumbent), incumbent.deadline, steps, incumbent.goes_on
            )
            incumbent.bound, self.prices = max(incumbent.bound, aircraft.bound), Prices(crews=crews.kept())

    def apply(self, timetable: Timetable, unfrozen: Instance, incumbent: Incumbent, *, is_anew: bool) -> float:
        """Give the incumbent the bound at the prices. Returns one that also outlasts delays, or else 0.

        A small day that has no prices yet, or `is_anew`, finds some at once.
        """
        if len(unfrozen.legs) <= settings.MOST_PRICED_AT_ONCE and (is_anew or not any(self.prices)):
            incumbent.leave_out(loading.load(loading.SEARCH, loading.PEOPLE))
            self.improve(timetable, unfrozen, incumbent, Effort(1, 0, settings.MOVES_FOR_FIRST_PRICES))
        elif is_anew:
            self.prices = Prices()  # those of another day would take time and say little
        if timetable.passengers and self.prices.passengers and (smoothed := self._smoothed(timetable, unfrozen, 1)):
            bound = smoothed.bound_as_kept(settings.STEPS_FOR_NEWS)
            incumbent.bound = max(incumbent.bound, bound)
            return max(bound, 0) if unfrozen.airports.limited else 0
        if timetable.crews.duties and self.prices.crews:
            bound = self._crews(timetable, unfrozen, 1).bound(lambda own: self._solve(own, incumbent))
            incumbent.bound = max(incumbent.bound, bound)
        return 0

    def _smoothed(self, timetable: Timetable, instance: Instance, threads: int) -> SmoothedPrices | None:
        assert timetable.passengers
        if instance.airports.limited:
            flights = (leg for leg in instance.legs.values() if leg.kind is not Kind.MAINTENANCE)
            instance = instance.repriced({g.id: replace(g, last=g.last + settings.LATER_NEWS) for g in flights})
        tick = settings.USUAL_TICK * min(1 + len(instance.legs) // settings.LEGS_A_LONGER_TICK, 3)
        laid_out = on_a_grid(instance, passengers := timetable.passengers.passengers, tick)
        return SmoothedPrices(*laid_out, passengers, threads, self.prices.passengers) if laid_out else None

    def _crews(self, timetable: Timetable, instance: Instance, threads: int) -> CrewPrices:
        prices = CrewPrices(instance, timetable.crews, threads)
        prices.start_at(self.prices.crews or {})
        return prices

    def _solve(self, instance: Instance, whole: Incumbent) -> Incumbent:
        effort = Effort(1, 0, settings.REPEATABLE_MOVES_A_LEG * len(instance.legs) or None)
        return self._planner.solve(instance, effort, Limits(perf_counter(), whole.deadline))
