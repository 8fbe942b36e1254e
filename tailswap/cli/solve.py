"""`tailswap solve`."""

import sys
from pathlib import Path
from typing import Any

import click

from schemas.errors import InputError
from schemas.formats.schedules.day import FleetDay
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from schemas.parsers.selection import NO_CARRIER, Selection
from tailswap.cli import options, reading
from tailswap.cli.options import option
from tailswap.cli.progress import ctrl_c_noted, progress_line
from tailswap.cli.roadef import load_challenge, report_solution
from tailswap.inputs import load_fleet
from tailswap.outputs import save_crew_plan, save_passenger_plan, save_plan, writing
from tailswap.printing import complain, print_json

_QUIET_SECONDS = 1


@click.command()
@click.argument("file")
@options.as_json
@options.time_limit(60)
@options.gap
@options.threads
@options.seed
@option("--iterations", type=click.IntRange(1), metavar="N", help="Moves of a search. With one thread, runs repeat.")
@options.plot
@options.output("--html", (".html", ".htm"), "Write the chart as one page.")
@options.output("--save", (".csv", ".xlsx"), "Save the plan as a table.")
@options.output("--save-crews", (".csv", ".xlsx"), "Save its duties as a roster.")
@options.output("--save-passengers", (".csv", ".xlsx"), "Save how its passengers travel.")
@option("--roadef", metavar="FOLDER", help="Solve a ROADEF 2009 instance whole, and write its solution there.")
@reading.selection
@options.config
def solve(
    file: str,
    as_json: bool,
    plot: str | None,
    save: str | None,
    save_crews: str | None,
    save_passengers: str | None,
    html: str | None,
    roadef: str | None,
    selection: Selection,
    **settings: Any,
) -> None:
    """Recover one carrier's schedule, and prove the plan.

    FILE is a problem in JSON, a schedule as SSIM, CSV or Excel, a BTS on-time file, or
    the folder of a Sabre or ROADEF 2009 instance. Ctrl-C ends a long solve with its best plan.
    """
    challenge = load_challenge(file, roadef, selection) if roadef else None
    day = FleetDay(NO_CARRIER, NO_CARRIER, challenge.problem) if challenge else load_fleet(file, selection)
    problem = day.problem

    if save_crews and not problem.duties:
        raise InputError("--save-crews: the problem has no duties; give them with --roster")
    if save_passengers and not problem.itineraries:
        raise InputError("--save-passengers: the problem has no itineraries; give them with --bookings")
    plan = _solved(problem, settings)
    if challenge and roadef:
        report_solution(challenge, plan, Path(roadef), as_json=as_json)
    elif as_json:
        print_json(plan)
    else:
        from tailswap.views import show_plan

        show_plan(problem, plan)
    if save:
        save_plan(problem, plan, save, day.carrier, day.fleet)
    if save_crews:
        save_crew_plan(problem, plan, save_crews)
    if save_passengers:
        save_passenger_plan(problem, plan, save_passengers)
    if html:
        from streams.console.views.standalone import plan_page

        with writing(html):
            Path(html).write_text(plan_page(problem, plan, click.format_filename(file, shorten=True)), encoding="utf-8")
    if plot:
        from tailswap.charts import plot_plan

        plot_plan(problem, plan, plot)


def _solved(problem: Problem, settings: dict[str, Any]) -> Plan:
    from optimizer.network.incumbent import Progress
    from optimizer.network.solver import solve as solve_problem

    with progress_line(_QUIET_SECONDS) as show, ctrl_c_noted() as pressed:

        def report(progress: Progress) -> bool:
            if sys.stderr.isatty():
                show(progress.seconds, progress.cost, progress.lower_bound)
            return bool(pressed)

        plan = solve_problem(problem, **settings, callback=report)
    if pressed:
        complain("interrupted: this is the best plan so far")
    return plan
