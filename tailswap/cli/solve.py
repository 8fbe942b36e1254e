"""`tailswap solve`."""

from pathlib import Path

import click

from schemas.parsers.selection import Selection
from tailswap.cli import options, reading
from tailswap.inputs import load_fleet
from tailswap.outputs import save_plan, writing
from tailswap.printing import print_json


@click.command()
@click.argument("file")
@options.as_json
@options.time_limit(60)
@options.gap
@options.plot
@options.output("--html", (".html", ".htm"), "Write the chart as one page.")
@options.output("--save", (".csv", ".xlsx"), "Save the plan as a table.")
@reading.selection
@options.config
def solve(
    file: str,
    as_json: bool,
    time_limit: float,
    gap: float,
    plot: str | None,
    save: str | None,
    html: str | None,
    selection: Selection,
) -> None:
    """Recover one fleet's schedule, and prove the plan.

    FILE is a problem in JSON, a schedule as SSIM, CSV or Excel, a BTS on-time file, or
    the folder of a Sabre or ROADEF 2009 instance.
    """
    day = load_fleet(file, selection)
    problem = day.problem

    from optimizer.network.solver import solve as solve_problem

    plan = solve_problem(problem, time_limit, gap)
    if as_json:
        print_json(plan)
    else:
        from tailswap.views import show_plan

        show_plan(problem, plan)
    if save:
        save_plan(problem, plan, save, day.carrier, day.fleet)
    if html:
        from streams.console.views.standalone import plan_page

        with writing(html):
            Path(html).write_text(plan_page(problem, plan, click.format_filename(file, shorten=True)), encoding="utf-8")
    if plot:
        from tailswap.charts import plot_plan

        plot_plan(problem, plan, plot)
