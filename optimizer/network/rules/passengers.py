"""Itineraries as primitives."""

from optimizer.network.data.itineraries import Passengers, Tariff
from schemas.model.itineraries import Itinerary
from schemas.model.problem import Costs, Problem


def passengers_of(problem: Problem) -> Passengers:
    """Passengers belong to the carrier, so their rules and prices are the general ones."""
    costs, seats = problem.costs, {plane.tail: plane.seats for plane in problem.aircraft if plane.seats is not None}
    booked = {itinerary.id: (itinerary.count, itinerary.flights) for itinerary in problem.itineraries}
    tariffs = [_tariff(itinerary, costs) for itinerary in problem.itineraries]
    return Passengers(booked, seats, round(60 * problem.rules.min_connection), tariffs)


def _tariff(own: Itinerary, costs: Costs) -> Tariff:
    payments = tuple((round(60 * each.late), float(each.amount)) for each in (*own.care, *own.compensation))
    return Tariff(
        (costs.passenger_minute if own.passenger_minute is None else own.passenger_minute) / 60,
        costs.rebooked if own.rebooked is None else own.rebooked,
        (costs.stranded if own.stranded is None else own.stranded) + sum(amount for _, amount in payments),
        payments,
    )
