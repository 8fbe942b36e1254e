"""Itineraries as primitives."""

from optimizer.network.data.itineraries import Passengers
from schemas.model.problem import Problem


def passengers_of(problem: Problem) -> Passengers:
    """Passengers belong to the carrier, so their rules and prices are the general ones."""
    costs, seats = problem.costs, {plane.tail: plane.seats for plane in problem.aircraft if plane.seats is not None}
    booked = {itinerary.id: (itinerary.count, itinerary.flights) for itinerary in problem.itineraries}
    prices = (costs.passenger_minute / 60, float(costs.rebooked), float(costs.stranded))
    return Passengers(booked, seats, round(60 * problem.rules.min_connection), *prices)
