"""What property tests draw from. Hypothesis is seeded in `conftest.py`, so every run tries the same examples."""

from hypothesis import assume, settings
from hypothesis import strategies as st

from tests.support.problems import random_problem
from tests.support.rules import RULES, with_rules

RANDOM = st.randoms(use_true_random=True)
"""For a whole simulated day, which is too long to shrink. A failure names its seed."""
SEEDS = RANDOM.map(lambda rng: rng.getrandbits(32))
"""Likewise, for generators that take a seed."""
SHRINKING = st.randoms(use_true_random=False)
"""Hypothesis makes each choice itself, so it can cut a failing example down."""


def examples(count):
    return settings(max_examples=scaled(count))


def scaled(count):
    """So many with `--thorough`, half as many by default, and fewer with `--quick`."""
    return max(count * settings().max_examples // 100, 1)


def tiny_problem(rng, rules=()):
    """Small enough for brute force, with one more instance of each of the rules. Ferries and capacities slow that."""
    slowing = len({"ferries", "capacity", "fleets"} & {*rules})
    flights = 5 - slowing if "ferries" in rules else 6 if rules else 7
    problem = random_problem(rng, tails=rng.randint(1, 2 if slowing else 3), flights=rng.randint(2, flights))
    return with_rules(rng, problem, rules)


@st.composite
def tiny_problems(draw, rules=st.just(())):  # noqa: B008
    problem = tiny_problem(draw(SHRINKING | RANDOM), draw(rules))
    ferries = any(terms.rules.ferries for terms in (problem, *(problem.fleets or {}).values()))
    assume(len(problem.flights) + len(problem.maintenance) <= (4 if ferries else 7))
    return problem


def some_rules(count, among=RULES):
    return st.lists(st.sampled_from(among), min_size=count, max_size=count)
