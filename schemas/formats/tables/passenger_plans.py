"""Writes how a plan's passengers travel, as a table."""

from collections.abc import Iterator

from schemas.formats.tables.writing import Cell
from schemas.model.plan import PassengerGroup, Plan
from schemas.model.problem import Problem
from schemas.values import MINUTE


def passenger_plan_rows(problem: Problem, plan: Plan) -> Iterator[tuple[Cell, ...]]:
    """One for each group of each itinerary."""
    headings = ("Itinerary", "Passengers", "Booked flights", "Status", "Flights", "ETA (UTC)", "Minutes late", "Cabins")
    width = len(headings) - (not any(itinerary.cabins for itinerary in problem.itineraries))
    yield headings[:width]
    flights = {flight.id: flight for flight in problem.flights}
    leaves = {leg.id: leg.departure for legs in plan.rotations.values() for leg in legs}
    for itinerary in problem.itineraries:
        for group in plan.passengers.get(itinerary.id, (PassengerGroup(itinerary.count, itinerary.flights),)):
            booked = (itinerary.id, group.count, "; ".join(itinerary.flights))
            if not group.flights:
                yield (*booked, "stranded", None, None, None, None)[:width]
                continue
            last = flights[group.flights[-1]]
            due = itinerary.journey.due if itinerary.journey else flights[itinerary.flights[-1]].arrival
            lands = leaves[last.id] + (last.arrival - last.departure)
            status = "as booked" if group.flights == itinerary.flights else "rebooked"
            late, cabins = max(round((lands - due) / MINUTE), 0), "; ".join(itinerary.cabins_of(group))
            yield (*booked, status, "; ".join(group.flights), lands, late, cabins)[:width]
