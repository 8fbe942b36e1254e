"""`tailswap solve`."""

import click

from tailswap.cli import options
from tailswap.inputs import Selection, load_problem
from tailswap.printing import print_json


@click.command()
@click.argument("file")
@options.as_json
@options.time_limit(60)
@options.gap
@options.plot
@options.selection
@options.config
def solve(file: str, as_json: bool, time_limit: float, gap: float, plot: str | None, selection: Selection) -> None:
    """Recover one fleet's schedule, and prove the plan.

    FILE is a problem in JSON, a BTS on-time file, or the folder of a Sabre or ROADEF 2009 instance.
    """
    problem = load_problem(file, selection)

    from optimizer.network.solver import solve as solve_problem

    plan = solve_problem(problem, time_limit, gap)
    if as_json:
        print_json(plan)
    else:
        from tailswap.views import show_plan

        show_plan(problem, plan)
    if plot:
        from tailswap.charts import plot_plan

        plot_plan(problem, plan, plot)
