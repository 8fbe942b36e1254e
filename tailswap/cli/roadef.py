"""`tailswap solve --roadef`."""

import os
from pathlib import Path

import click

from schemas.errors import InputError
from schemas.formats.schedules.roadef.challenge import Challenge, read_challenge
from schemas.formats.schedules.roadef.files import is_roadef
from schemas.formats.schedules.roadef.solution import at_challenge_costs, broken_rules, solution_files
from schemas.model.plan import Plan
from schemas.parsers.folders import Folder
from schemas.parsers.selection import Selection
from schemas.parsers.text import naming
from tailswap.outputs import writing
from tailswap.printing import complain, print_json


def load_challenge(folder: str, out: str, selection: Selection) -> Challenge:
    """It also makes the folder for the solution, so that this cannot fail after the solve."""
    if selection.costs or selection.ferries or selection.roster or selection.bookings or selection.rights:
        raise InputError("--roadef: the challenge has its own costs and bookings, and no ferries or crews")
    with naming(folder):
        if not (Path(folder).is_dir() and is_roadef(Folder(Path(folder)))):
            raise InputError("--roadef needs the folder of a ROADEF instance, which has rotations.csv")
        challenge = read_challenge(Folder(Path(folder)))
    with writing(out):
        Path(out).mkdir(parents=True, exist_ok=True)
    if not os.access(out, os.W_OK):
        raise InputError(f"{out}: cannot be written: it is read-only")
    return challenge


def report_solution(challenge: Challenge, plan: Plan, out: Path, *, as_json: bool) -> None:
    """It writes none, and exits with 1, if the plan breaks a rule of the challenge."""
    if broken := broken_rules(challenge, plan):
        complain(
            f"no solution was found in the time: {broken[0]}" + f", and {len(broken) - 1} more" * (len(broken) > 1)
        )
        raise click.exceptions.Exit(1)
    with writing(out):
        for name, text in solution_files(challenge, plan).items():
            (out / name).write_text(text, encoding="latin-1", errors="replace")
    plan = at_challenge_costs(challenge, plan)
    if as_json:
        print_json(plan)
        return
    from tailswap.views import amount, console, counted, duration, passengers_line

    console.print(
        f"{counted(plan.totals.cancellations, 'cancellation')}, {counted(plan.totals.delay_minutes, 'delay minute')}."
    )
    console.print(passengers_line(challenge.problem, plan))
    console.print(
        f"Cost {amount(round(plan.cost, 2))} by the challenge's rules, in {duration(plan.solve_seconds)}.", style="bold"
    )
    console.print(f"The solution is in {click.format_filename(out)}.")
