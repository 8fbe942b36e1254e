"""Writes how a plan's passengers travel, as a table."""

from collections.abc import Iterator

from schemas.formats.tables.writing import Cell
from schemas.model.plan import PassengerGroup, Plan
from schemas.model.problem import Problem
from schemas.values import MINUTE


def passenger_plan_rows(problem: Problem, plan: Plan) -> Iterator[tuple[Cell, ...]]:
    """One for each group of each itinerary."""
    yield "Itinerary", "Passengers", "Booked flights", "Status", "Flights", "ETA (UTC)", "Minutes late"
    flights = {flight.id: flight for flight in problem.flights}
    leaves = {leg.id: leg.departure for legs in plan.rotations.values() for leg in legs}
    for itinerary in problem.itineraries:
        for group in plan.passengers.get(itinerary.id, (PassengerGroup(itinerary.count, itinerary.flights),)):
            booked = (itinerary.id, group.count, "; ".join(itinerary.flights))
            if not group.flights:
                yield *booked, "stranded", None, None, None
                continue
            last, due = flights[group.flights[-1]], flights[itinerary.flights[-1]].arrival
            lands = leaves[last.id] + (last.arrival - last.departure)
            status = "as booked" if group.flights == itinerary.flights else "rebooked"
            yield *booked, status, "; ".join(group.flights), lands, max(round((lands - due) / MINUTE), 0)
