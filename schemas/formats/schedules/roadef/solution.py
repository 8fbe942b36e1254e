"""A plan as the two files of a solution."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from msgspec.structs import replace

from schemas.formats.schedules.roadef.challenge import Challenge
from schemas.formats.schedules.roadef.files import Dated
from schemas.formats.schedules.roadef.passengers import LETTERS, Booking, Leg
from schemas.model.plan import PassengerGroup, Plan
from schemas.values import round_off

_LETTER_OF = {cabin: letter for letter, cabin in LETTERS.items()}


def solution_files(challenge: Challenge, plan: Plan) -> dict[str, str]:
    """Each one's text, by its name."""
    flights = {flight.id: flight for flight in challenge.flights}
    flown = {name: (flights[name].tail, time) for name, time in challenge.left.items()}
    flown |= {leg.id: (tail, leg.departure) for tail, legs in plan.rotations.items() for leg in legs}
    rotations = [
        _rotation(flight, *flown.get(name, ("cancelled", flight.departure))) for name, flight in flights.items()
    ]
    lines = [line for booking in challenge.bookings for line in _itineraries(booking, plan, flights)]
    lines.sort(key=lambda line: line[0])  # a line with no leg would take its rate from a lost one before it
    return {
        "sol_rotations.csv": "\n".join([*rotations, "#\n"]),
        "sol_itineraries.csv": "\n".join([*(text for _, text in lines), "#\n"]),
    }


def at_challenge_costs(challenge: Challenge, plan: Plan) -> Plan:
    """Its figures as the challenge counts them, which may be below 0."""
    cost, bound, hold = (round_off(each + challenge.offset) for each in (plan.cost, plan.lower_bound, plan.hold_cost))
    terms = plan.cost_by_term | {"as_planned": round_off(challenge.offset)}
    return replace(plan, cost=cost, lower_bound=bound, hold_cost=hold, cost_by_term=terms)


def broken_rules(challenge: Challenge, plan: Plan) -> list[str]:
    """What a plan may do at a price, and a solution may not."""
    cancelled, problem = set(plan.cancelled), challenge.problem
    lost = [f"the fixed flight {f.id} is not flown" for f in problem.flights if f.must_fly and f.id in cancelled]
    return lost + [f"{slot.tail} misses its maintenance" for slot in problem.maintenance if slot.id in cancelled]


def _rotation(flight: Dated, tail: str, leaves: datetime) -> str:
    def clock(time: datetime) -> str:
        days = (time - flight.date).days
        return f"{time:%H:%M}" + f"+{days}" * bool(days)

    times = f"{clock(leaves)} {clock(leaves + (flight.arrival - flight.departure))}"
    return (
        f"{flight.number} {flight.origin} {flight.destination} {times} {flight.previous} {flight.date:%d/%m/%y} {tail}"
    )


def _itineraries(booking: Booking, plan: Plan, flights: Mapping[str, Dated]) -> Iterator[tuple[bool, str]]:
    """Each line, after whether it has a leg."""
    if (own := booking.itinerary) is None:
        yield from [_line(booking, booking.people, [], is_lost=False)] * bool(booking.people)
        return
    booked = dict(zip(own.flights, own.booked_cabins, strict=True))
    for group in plan.passengers.get(own.id, (PassengerGroup(own.count, own.flights),)):
        cabins = group.cabins or [booked.get(name, own.travel_class) for name in group.flights]
        legs = [(flights[name], _LETTER_OF[cabin]) for name, cabin in zip(group.flights, cabins, strict=True)]
        yield _line(booking, group.count, legs, is_lost=not legs)


def _line(booking: Booking, people: int, ahead: list[Leg], *, is_lost: bool) -> tuple[bool, str]:
    legs = [f"{flight.number} {flight.date:%d/%m/%y} {cabin}" for flight, cabin in (*booking.behind, *ahead)]
    return bool(legs), " ".join([booking.head, str(people), *legs, *["cancelled"] * is_lost])
