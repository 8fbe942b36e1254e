"""`tailswap assign` and `generate`: the paper's model."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Timer
from typing import Any

import click
from msgspec.structs import replace

from schemas.errors import quoted
from schemas.hub.generator import generate_trips
from schemas.hub.problem import CRITERIA, METHODS, TIME_LIMIT, Criterion, HubProblem, Method
from schemas.parsers.selection import Selection
from schemas.parsers.text import naming
from tailswap.cli import options, reading
from tailswap.cli.options import option
from tailswap.cli.progress import COMPILING, progress_line
from tailswap.inputs import load_hub_problem
from tailswap.outputs import writing
from tailswap.printing import complain, print_json

_QUIET_SECONDS = 2


def _counts(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    if text is not None and not re.fullmatch(r"\s*[0-9]{1,9}\s*(,\s*[0-9]{1,9}\s*)*", text):
        raise click.BadParameter(f"{quoted(text)} is not a whole number, or a list of them with commas.")
    return None if text is None else tuple(map(int, text.split(",")))


@click.command()
@click.argument("file")
@options.as_json
@option("--criterion", type=click.Choice(CRITERIA), default="makespan", help="What to minimise.")
@option("--method", type=click.Choice(METHODS), default="tuned", help="The search, or a formulation in Pyomo.")
@option("--solver", default="highs", metavar="NAME", help="The Pyomo solver, for a formulation.")
@options.time_limit(TIME_LIMIT)
@options.gap
@options.seed
@option("--release", metavar="FILE", help="A table of release times, laid out like that of service times.")
@option("--min-flights", metavar="N[,N...]", callback=_counts, help="b_j, for all aircraft or for each.")
@option("--max-flights", metavar="N[,N...]", callback=_counts, help="B_j, likewise.")
@options.output("--export", (".lp", ".mps"), "Write the formulation too.")
@options.plot
@reading.encoding
@reading.sheet
@options.config
def assign(
    file: str,
    as_json: bool,
    criterion: Criterion,
    method: Method,
    release: str | None,
    min_flights: tuple[int, ...] | None,
    max_flights: tuple[int, ...] | None,
    export: str | None,
    plot: str | None,
    encoding: str | None,
    sheet: str | None,
    **settings: Any,
) -> None:
    """Assign round trips from one base to aircraft.

    FILE holds service and release times as JSON or CSV, or is an R||Cmax instance.
    """
    problem = load_hub_problem(file, release, Selection(on_note=complain, encoding=encoding, sheet=sheet))
    given = {"min_flights": min_flights, "max_flights": max_flights}
    counts = {name: each * problem.aircraft if len(each) == 1 else each for name, each in given.items() if each}
    with naming(file):
        problem = replace(problem, **counts) if counts else problem
    if export:
        _export(problem, criterion, method, export)

    from optimizer.hub.solver import assign as solve

    with _progress(criterion, method) as on_progress:
        assignment = solve(problem, criterion, method, on_progress=on_progress, **settings)
    if as_json:
        print_json(assignment)
    else:
        from tailswap.views import show_assignment

        show_assignment(problem, assignment)
    if plot:
        from tailswap.charts import plot_assignment

        plot_assignment(problem, assignment, plot)


def _export(problem: HubProblem, criterion: Criterion, method: Method, path: str) -> None:
    """For the tuned method, that is the smallest formulation that is exact."""
    from optimizer.hub.data import Data
    from optimizer.hub.mip.formulations import Formulation
    from tailswap.views import size_text

    full = method == "full" or (method == "tuned" and criterion != "makespan")
    formulation = Formulation(Data(problem, criterion), full=full)
    with writing(path):
        formulation.model.write(path, path.rpartition(".")[2].lower(), io_options={"symbolic_solver_labels": True})
    complain(f"wrote the {'full' if full else 'reduced'} formulation to {path}: {size_text(formulation.size())}")


@contextmanager
def _progress(criterion: Criterion, method: Method) -> Iterator[Callable[[tuple[float, float, float]], None]]:
    """A run that lasts shows how it stands."""
    if method == "tuned":
        from optimizer.hub.portfolio import compile_kernels

        note = Timer(_QUIET_SECONDS, complain, [COMPILING])
        note.start()
        try:
            compile_kernels(criterion)
        finally:
            note.cancel()
    with progress_line(_QUIET_SECONDS) as show:
        yield lambda progress: show(*progress)


@click.command()
@click.argument("flights", type=click.IntRange(1))
@click.argument("aircraft", type=click.IntRange(1))
@options.seed
@option("--planned", is_flag=True, help="Give the flights a schedule, for the deviation criteria.")
@options.config
def generate(flights: int, aircraft: int, seed: int, planned: bool) -> None:
    """Print an invented problem for `assign`.

    The paper's sizes are 500 10 and 300 30.
    """
    print_json(generate_trips(flights, aircraft, seed, planned=planned))
