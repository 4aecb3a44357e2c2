"""The `decide` command."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

import netbound
from netbound.cli import options
from netbound.cli.run import CommandRun

WITHOUT_HINDSIGHT = "to choose for a rule that cannot see ahead, use `netbound dispatch --decide`"


@click.command()
@options.files
@click.option("--time", type=options.SECONDS, help="For each file. Default: 10.")
@options.gap
@click.option(
    "--samples",
    type=options.count(2),
    help="Samples to optimise over; as many again test the result. Default: as many as --time allows.",
)
@click.option("--worst", type=options.SHARE, help="Minimise the mean of this worst share of totals (CVaR), such as 5%.")
@click.option("--weight", type=options.SHARE, help="The weight on --worst; the rest is on the mean. Default: 1.")
@click.option("--top", type=options.count(1), help="Show the decisions that change most. Default: all.")
@options.seed
@click.option(
    "--write", type=options.OUTPUT, callback=options.in_a_folder, help="Save the instance with the values found."
)
@options.form
@options.plot
@options.verbose
@options.engine
def decide(
    files: tuple[str, ...],
    time: float | None,
    gap: options.Gap | None,
    samples: int | None,
    worst: float | None,
    weight: float | None,
    top: int | None,
    seed: int,
    write: Path | None,
    form: str,
    plot: Path | None,
    engine: netbound.Engine,
) -> None:
    """The decisions with the least expected total cost.

    The bracket on the best possible total is guaranteed. Needs the `decide` extra.

    \b
    Example:
      netbound decide demo/vehicle-placement.yaml --write placed.yaml
    """
    from netbound.files.writing import to_yaml
    from netbound.output.text import decide as text

    if write and len(files) > 1:
        raise click.UsageError("--write saves one instance, so it takes one FILE")
    if worst == 0 or (weight is not None and worst is None):
        raise click.UsageError("--worst takes a share above 0, and --weight goes with it")
    run: CommandRun[netbound.Decided] = CommandRun(hindsight_advice=WITHOUT_HINDSIGHT, outputs=[write, plot])

    def answer(network: netbound.Network) -> netbound.Decided:
        """Decide for one network. `gap` holds the keyword `gap` or `relative_gap`, with its value."""
        return netbound.decide(
            network,
            time=time,
            samples=samples,
            worst=worst,
            weight=weight,
            seed=seed,
            engine=engine,
            progress=run.console.progress,
            **(gap or {}),
        )

    for result in run.each(files, answer):
        run.remarks(result.name, notes=result.notes, warnings=result.warnings)
        if write:
            run.save(write, to_yaml(result.network))
    run.show(lambda results: text.report(results, top), form)
    run.plot(_draw, plot)
    run.exit()


def _draw(results: Sequence[netbound.Decided], path: Path) -> None:
    from netbound.output.plots.decide import plot_choices

    plot_choices(results, path)
