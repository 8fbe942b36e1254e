"""Invented bookings for small days."""

from msgspec.structs import replace

from schemas.model.duties import Duty
from schemas.model.itineraries import Itinerary, Payment
from schemas.model.problem import Aircraft, Costs, Flight, Problem, Rules
from schemas.values import CABINS
from tests.support.crews import TURN
from tests.support.problems import at, flight, minutes

_STARTS = ("BOS", "JFK", "JFK")


def random_passenger_day(rng):
    """Two aircraft meet at a hub, with few seats and dear passengers. Half of the days have crews."""
    aircraft, flights, duties = [], [], []
    for tail in "AB":
        station, ready, own = rng.choice("PQ"), at("08:00") + minutes(rng.randrange(0, 90, 5)), []
        aircraft.append(Aircraft(tail, station, ready, seats=rng.choice([1, 2, 4, None])))
        for number, destination in enumerate(("HUB", rng.choice("RRS")), 1):
            lands = ready + minutes(rng.randrange(40, 90, 5))
            late = ready + minutes(rng.randrange(20, 180)) if rng.random() < 0.4 else None
            own.append(Flight(f"{tail}{number}", station, destination, ready, lands, tail, earliest=late))
            station, ready = destination, lands + minutes(rng.choice([TURN, 50, 90]))
        flights += own
        until = own[-1].arrival + minutes(rng.randrange(200))
        duties.append(Duty(f"D{tail}", own[0].origin, own[0].departure, tuple(f.id for f in own), until))
    ways = rng.sample([("A1", "B2"), ("B1", "A2"), ("A1", "A2"), ("B1", "B2"), ("A2",), ("B2",), ("A1",)], 3)
    return Problem(
        aircraft=tuple(aircraft),
        flights=tuple(flights),
        duties=(*duties, Duty("R", "HUB", at("09:00"), reserve=True)) if rng.random() < 0.5 else (),
        itineraries=tuple(Itinerary(f"P{n}", way, 1 + (n == 0), **_own_prices(rng)) for n, way in enumerate(ways)),
        costs=Costs(passenger_minute=rng.choice([1, 30]), rebooked=rng.choice([25, 900]), stranded=12_000),
        rules=Rules(TURN, min_connection=rng.choice([20, 45])),
    )


def _own_prices(rng):
    payments = (Payment(rng.randrange(10, 120), 4_000), Payment(rng.randrange(10, 200), 300))
    prices = {"passenger_minute": 90, "rebooked": 0, "stranded": 700, "care": payments[1:], "compensation": payments}
    return {name: price for name, price in prices.items() if rng.random() < 0.25}


def with_random_bookings(rng, problem):
    """Some flights are overbooked, and some connections too short."""
    flights, itineraries = [f for f in problem.flights if not f.ferry], []
    for number in range(3 * len(flights)):
        way = [rng.choice(flights)]
        while len(way) < 4 and rng.random() < 0.6:
            onward = [f for f in flights if f.origin == way[-1].destination and f.departure > way[-1].arrival]
            if not onward:
                break
            way.append(rng.choice(onward))
        itineraries.append(Itinerary(f"P{number}", tuple(f.id for f in way), rng.randrange(1, 40), **_own_prices(rng)))
    aircraft = tuple(replace(a, seats=a.seats or rng.choice([None, 90, 150])) for a in problem.aircraft)
    return replace(problem, aircraft=aircraft, itineraries=tuple(itineraries))


def with_random_cabins(rng, problem):
    aircraft = (
        replace(a, first_seats=rng.choice([0, 8]), business_seats=rng.choice([0, 30])) for a in problem.aircraft
    )
    cabins = [tuple(rng.choices(CABINS, (1, 2, 6), k=len(own.flights))) for own in problem.itineraries]
    itineraries = (replace(own, cabins=each) for own, each in zip(problem.itineraries, cabins, strict=True))
    return replace(problem, aircraft=tuple(aircraft), itineraries=tuple(itineraries))


def connecting_day(count=31, **more):
    """So many people have 40 minutes at the hub. Another flight goes their way two hours later."""
    return Problem(
        aircraft=tuple(Aircraft(tail, at_, at("06:00"), seats=150) for tail, at_ in zip("ABC", _STARTS, strict=True)),
        flights=(
            flight("ZZ7", "BOS-JFK", "08:00", "09:00", "A"),
            flight("ZZ12", "JFK-MIA", "09:40", "10:40", "B"),
            flight("ZZ14", "JFK-MIA", "11:40", "12:40", "C"),
        ),
        **{"itineraries": (Itinerary("P7", ("ZZ7", "ZZ12"), count), Itinerary("P12", ("ZZ12",), 90))} | more,
    )


def ways(passengers):
    """Each itinerary's groups, like `31 ZZ7 ZZ12`."""
    return {name: [" ".join([str(g.count), *g.flights]) for g in groups] for name, groups in passengers.items()}


NAMES = ("QUILLFEATHER", "ZEPHYRINE", "OBADIAH")
"""Those of `ptm`."""


def ptm(*parties, head="ZZ7/{day} BOSJFK PART1", end="ENDPTM"):
    """Each party, like `ZZ12 MIA 2Y`, gets bags and invented names."""
    lines = [f"{party} 2B {NAMES[0]}/{NAMES[1]}MRS/{NAMES[2]}MR" for party in parties]
    return "\r\n".join(["PTM", head.format(day=f"{at('08:00'):%d%b}".upper()), *lines, end, ""]).encode()
