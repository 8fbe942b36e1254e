"""Small problems: one to check by hand, and seeded random ones."""

from datetime import UTC, datetime, timedelta
from itertools import count

from msgspec.structs import replace

from schemas.model.problem import Aircraft, Costs, Flight, Problem, Rules
from schemas.rules import Closure

DAY = datetime(2030, 5, 1, tzinfo=UTC)


def at(clock):
    """'09:30' on the test day. Hours may pass 24."""
    hours, minutes = clock.split(":")
    return DAY + timedelta(hours=int(hours), minutes=int(minutes))


def flight(name, route, departure, arrival, tail, **more):
    return Flight(name, *route.split("-"), at(departure), at(arrival), tail, **more)


def two_aircraft(**more):
    """A and B both fly into HUB and out again. B is in first and leaves last, so it can stand in for A."""
    return Problem(
        aircraft=(Aircraft("A", "AAA", at("06:00")), Aircraft("B", "BBB", at("06:00"))),
        flights=(
            flight("A1", "AAA-HUB", "08:00", "09:00", "A"),
            flight("A2", "HUB-CCC", "09:40", "10:40", "A"),
            flight("B1", "BBB-HUB", "07:30", "08:30", "B"),
            flight("B2", "HUB-DDD", "11:00", "12:00", "B"),
        ),
        **more,
    )


def two_hubs():
    """The same twice over: C and D meet at another hub."""
    one, letters = two_aircraft(), str.maketrans("AB", "CD")

    def twin(record, *fields):
        return replace(record, **{field: getattr(record, field).translate(letters) for field in fields})

    return replace(
        one,
        aircraft=(
            *one.aircraft,
            *(replace(twin(plane, "tail"), station=f"{plane.station}2") for plane in one.aircraft),
        ),
        flights=(
            *one.flights,
            *(
                replace(twin(f, "id", "tail"), origin=f"{f.origin}2", destination=f"{f.destination}2")
                for f in one.flights
            ),
        ),
    )


def with_flight(problem, name, **fields):
    return replace(problem, flights=tuple(replace(f, **fields) if f.id == name else f for f in problem.flights))


def minutes(number):
    return timedelta(minutes=number)


def unused(prefix, names):
    return next(name for number in count() if (name := f"{prefix}{number}") not in names)


def random_problem(rng, tails, flights, stations="XYZ"):
    aircraft = [Aircraft(f"T{n}", rng.choice(stations), DAY + minutes(rng.randrange(120))) for n in range(tails)]
    where = {plane.tail: (plane.station, plane.ready) for plane in aircraft}
    legs = []
    for number in range(flights):
        tail = rng.choice(aircraft).tail
        origin, ready = where[tail]
        destination = rng.choice([station for station in stations if station != origin])
        departure = ready + minutes(rng.randrange(0, 70, 5))
        arrival = departure + minutes(rng.randrange(30, 100, 5))
        legs.append(Flight(f"F{number}", origin, destination, departure, arrival, tail))
        where[tail] = (destination, arrival + minutes(rng.choice([15, 30, 40])))
    costs = Costs(
        delay_minute=rng.choice([75, 75, 10, 0, 1.5]),
        swap=rng.choice([500, 500, 0, 40]),
        cancel=rng.choice([15_000, 4_000, 600]),
        end_balance=rng.choice([10_000, 0, 900]),
    )
    rules = Rules(rng.choice([30, 30, 0, 20.5]), rng.choice([240, 90, 30]), rng.choice([None, 20, 60]))
    problem = Problem(aircraft=tuple(aircraft), flights=tuple(legs), costs=costs, rules=rules)
    for _ in range(rng.randint(1, flights + 2)):
        problem = disturb(rng, problem, grow=False)
    return problem


def disturb(rng, problem, grow=True):
    """One random change, of any kind that a kept-alive model must take."""
    flights, aircraft = list(problem.flights), list(problem.aircraft)
    stations = sorted({plane.station for plane in aircraft} | {f.destination for f in flights})
    some_time = DAY + minutes(rng.randrange(400))
    index, plane = rng.randrange(len(flights)), rng.randrange(len(aircraft))
    one = flights[index]
    kinds = ["delay"] * 6 + ["undelay", "close", "open", "ground", "now", "assign", "release", "divert", "turn"]
    kinds += ["retail", "reschedule", "shuffle", "provisional", "in force"] + (
        ["add", "drop", "spare", "retire", "price"] if grow else []
    )
    match rng.choice(kinds):
        case "delay":
            flights[index] = replace(one, earliest=one.departure + minutes(rng.randrange(1, 200)))
        case "undelay":
            flights[index] = replace(one, earliest=None)
        case "close":
            closure = Closure(rng.choice(stations), some_time, some_time + minutes(rng.randrange(10, 150)))
            return replace(problem, closures=(*problem.closures, closure))
        case "open":
            return replace(problem, closures=problem.closures[1:])
        case "ground":
            aircraft[plane] = replace(aircraft[plane], ready=some_time)
        case "now":
            return replace(problem, now=DAY + timedelta(seconds=rng.randrange(0, 12_000, rng.choice([60, 7]))))
        case "assign":
            flights[index] = replace(one, assigned=aircraft[plane].tail)
        case "release":
            flights = [replace(f, assigned=None) for f in flights]
        case "divert":
            aircraft[plane] = replace(aircraft[plane], station=rng.choice([*stations, "ALT"]))
        case "turn":
            flights[index] = replace(one, turn=rng.choice([0, 10, 75]))
        case "retail":
            flights[index] = replace(one, tail=aircraft[plane].tail)
        case "reschedule":
            flights[index] = replace(one, departure=some_time, arrival=some_time + minutes(45))
        case "shuffle":
            rng.shuffle(flights)
        case "provisional":
            return replace(problem, provisional_from=rng.choice([None, DAY, some_time]))
        case "in force":
            holders = [rng.choice([f.tail, f.tail, aircraft[plane].tail, None]) for f in flights]
            listed = {
                a.tail: tuple(f.id for f, t in zip(flights, holders, strict=True) if t == a.tail) for a in aircraft
            }
            return replace(problem, rotations=listed, provisional_from=rng.choice([None, some_time]))
        case "add":
            route = rng.choice(stations), rng.choice(stations)
            name = unused("N", [f.id for f in flights])
            flights.append(Flight(name, *route, some_time, some_time + minutes(50), aircraft[plane].tail))
        case "drop" if len(flights) > 1:
            del flights[index]
        case "spare":
            aircraft.append(Aircraft(unused("S", [a.tail for a in aircraft]), rng.choice(stations), some_time))
        case "retire" if all(aircraft[plane].tail not in (f.tail, f.assigned) for f in flights):
            del aircraft[plane]
        case "price":
            return replace(problem, costs=replace(problem.costs, swap=rng.choice([0, 100, 500])))
    rotations = problem.rotations
    if rotations is not None:
        names = {f.id for f in flights}
        rotations = {a.tail: tuple(n for n in rotations.get(a.tail, ()) if n in names) for a in aircraft}
    return replace(problem, flights=tuple(flights), aircraft=tuple(aircraft), rotations=rotations)


def adopt(problem, plan):
    """The same problem with the plan in force, as the stream has it after a revision."""
    return replace(problem, rotations={t: tuple(d.id for d in flown) for t, flown in plan.rotations.items()})
