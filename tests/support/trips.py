"""Tiny problems of the paper's model, and their optima by trying everything."""

from functools import cache
from itertools import permutations, product
from math import inf

from schemas.hub.problem import HubProblem

# Flight 0 is quick on aircraft 0, flight 1 on aircraft 1, and flight 2 is released late on aircraft 0.
THREE_TRIPS = HubProblem(service=((2, 9, 3), (9, 2, 4)), release=((0, 0, 6), (0, 1, 0)))


def random_trips(rng, *, counts=False, fractions=False, extras=False):
    aircraft, flights = rng.randint(1, 3), rng.randint(1, 6)
    latest = rng.choice((0, 6, 25))

    def time(low, high):
        return rng.randint(low, high) + (rng.choice((0.25, 0.1, rng.random())) if fractions else 0)

    holder = [rng.randrange(aircraft) for _ in range(flights)]  # so that the counts can be met
    fields = {
        "service": tuple(tuple(time(1, 9) for _ in range(flights)) for _ in range(aircraft)),
        "release": tuple(tuple(time(0, latest) for _ in range(flights)) for _ in range(aircraft)) if latest else None,
        "planned": tuple(time(0, latest) for _ in range(flights)) if rng.random() < 0.7 else None,
    }
    if counts:
        fields["min_flights"] = tuple(max(holder.count(j) - rng.randint(0, 1), 0) for j in range(aircraft))
        fields["max_flights"] = tuple(holder.count(j) + rng.randint(0, 1) for j in range(aircraft))
    if extras:
        fields["assigned"] = tuple(j if rng.random() < 0.3 else None for j in holder)
        fields["busy_until"] = tuple(rng.choice((0, time(0, 20))) for _ in range(aircraft))
    return HubProblem(**fields)


def best_by_brute_force(problem, criterion):
    """Every assignment, and every order on each aircraft."""
    release = problem.release or [[0] * problem.flights] * problem.aircraft
    due = problem.planned or [min(column) for column in zip(*release, strict=True)]
    combine = sum if criterion == "total-deviation" else max

    def flown(j, order):
        free, late = problem.busy_until[j] if problem.busy_until else 0, [0]
        for i in order:
            start = max(free, release[j][i], 0 if criterion == "makespan" else due[i])
            late.append(start - due[i])
            free = start + problem.service[j][i]
        return free if criterion == "makespan" else combine(late)

    @cache
    def best(j, flights):
        if problem.min_flights and not problem.min_flights[j] <= len(flights) <= problem.max_flights[j]:
            return inf
        if problem.assigned and any(problem.assigned[i] not in (None, j) for i in flights):
            return inf
        return min(flown(j, order) for order in permutations(flights))

    return min(
        combine(best(j, tuple(i for i, holder in enumerate(holders) if holder == j)) for j in range(problem.aircraft))
        for holders in product(range(problem.aircraft), repeat=problem.flights)
    )
