"""The `bound` command."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

import netbound
from netbound.bounds import METHODS, PAPER_METHODS
from netbound.cli import options
from netbound.cli.run import CommandRun


@click.command()
@options.files
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice([*METHODS, "all"], case_sensitive=False),
    metavar="NAME",
    help=f"One of {', '.join(METHODS)}; or all. Repeatable. Default: the paper's five.",
)
@click.option("--refine", type=options.count(0), default=0, help="Add this many points to each clustered bound.")
@click.option("--max-solves", type=options.count(1), help="Skip a method that needs more. Default: by network size.")
@options.form
@options.plot
@options.engine
def bound(
    files: tuple[str, ...],
    methods: tuple[str, ...],
    refine: int,
    max_solves: int | None,
    form: str,
    plot: Path | None,
    engine: netbound.Engine,
) -> None:
    """The paper's table of bounds, with a row for each file.

    \b
    Example:
      netbound bound demo/transportation.yaml --method jensen --method chain
    """
    from netbound.output.text import bound as text

    run: CommandRun[netbound.Bounds] = CommandRun(outputs=[plot])
    progress = run.console.progress
    expected_costs: list[netbound.Estimate] = []  # with `--method all`, to show beside the bounds

    def answer(network: netbound.Network) -> netbound.Bounds:
        """Compute one network's bounds. With `--method all`, also keep its expected cost, exact if affordable."""
        result = netbound.bound(
            network,
            methods=methods or PAPER_METHODS,
            refine=refine,
            max_solves=max_solves,
            engine=engine,
            progress=progress,
        )
        if "all" in methods:
            can_enumerate = network.scenarios <= result.max_solves
            expected_costs.append(netbound.estimate(network, exact=can_enumerate, engine=engine, progress=progress))
        return result

    for result in run.each(files, answer):
        run.notes(text.notes(result))
    run.show(lambda results: text.report(results, expected_costs), form)
    run.plot(_draw, plot)
    run.exit()


def _draw(results: Sequence[netbound.Bounds], path: Path) -> None:
    from netbound.output.plots.bound import plot_bounds

    plot_bounds(results, path)
