"""The `explain` command."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

import netbound
from netbound.cli import options, versions
from netbound.cli.run import CommandRun


@click.command()
@options.files
@click.option(
    "--samples", type=options.count(2), help="Sample this many. Default: exact if it can be, else by the time."
)
@options.seed
@click.option("--time", type=options.SECONDS, help="For each file. Default: 10, unless --samples is given.")
@click.option("--top", type=options.count(1), help="Show this many links. Default: 10, or all in JSON and CSV.")
@click.option("--at", type=click.Choice(["low", "mean", "high"], case_sensitive=False), help="Just this one scenario.")
@options.form
@options.plot
@options.engine
def explain(
    files: tuple[str, ...],
    samples: int | None,
    seed: int,
    time: float | None,
    top: int | None,
    at: str | None,
    form: str,
    plot: Path | None,
    engine: netbound.Engine,
) -> None:
    """The flows, the risk, and the links worth improving.

    \b
    Example:
      netbound explain demo/routes.yaml --top 5
    """
    from netbound.output.text import compare as comparison
    from netbound.output.text import explain as text

    run: CommandRun[netbound.Explanation] = CommandRun(outputs=[plot])

    def answer(network: netbound.Network) -> netbound.Explanation:
        return netbound.explain(
            network, samples=samples, seed=seed, time=time, at=at, engine=engine, progress=run.console.progress
        )

    for result in run.each(files, answer):
        run.remarks(result.name, notes=result.notes, warnings=result.warnings)
    differences = []
    if not at:  # one scenario has no expected cost to compare
        differences = versions.differences(
            run, lambda result: result.as_mean, samples=samples, seed=seed, engine=engine
        )
    # CSV has a row for each link that is shown, and each row repeats its file's difference from the first file.
    rows_per_file = [len(result.links[:top]) for result in run.results]
    run.show(lambda results: comparison.added_to(text.report(results, top), differences, rows_per_file), form)
    run.plot(_draw, plot)
    run.exit()


def _draw(results: Sequence[netbound.Explanation], path: Path) -> None:
    from netbound.output.plots.explain import plot_explanations

    plot_explanations(results, path)
