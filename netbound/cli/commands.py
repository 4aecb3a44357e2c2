"""The commands. Each imports what it needs when it runs, so that --help is instant."""

from __future__ import annotations

import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

import netbound
from netbound import wording
from netbound.bounds import METHODS, PAPER_METHODS
from netbound.cli import options
from netbound.cli.run import INTERRUPTED, Run


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:  # click would exit with 1
            sys.exit(INTERRUPTED)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(netbound.__version__, prog_name="netbound", message="%(prog)s %(version)s")
def main() -> None:
    """Guaranteed bounds on the expected cost of a min-cost flow with random link capacities.

    \b
    Example:
      netbound examples demo
      netbound bound demo/tiny.yaml

    A FILE of - is standard input. Exit status: 0 done, 2 bad input or usage, 3 infeasible or unbounded,
    130 interrupted.
    """


@main.command()
@options.files
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(list(METHODS), case_sensitive=False),
    metavar="NAME",
    help=f"One of {', '.join(METHODS)}. Repeatable. Default: the paper's five.",
)
@click.option("--refine", type=options.count(0), default=0, help="Add this many points to each clustered bound.")
@click.option("--max-solves", type=options.count(1), help="Skip a method that needs more. Default: by network size.")
@options.form
@options.plot
@options.engine
def bound(files: tuple[str, ...], methods: tuple[str, ...], form: str, plot: Path | None, **settings: Any) -> None:
    """The paper's table of bounds, with a row for each file.

    \b
    Example:
      netbound bound demo/transportation.yaml --method jensen --method chain
    """
    from netbound.report import bounds

    run: Run[netbound.Bounds] = Run()
    settings |= {"methods": methods or PAPER_METHODS, "progress": run.console.progress}
    for result in run.each(files, lambda network: netbound.bound(network, **settings)):
        run.notes(bounds.notes(result))
    run.show(bounds.report, form)
    run.plot("plot_bounds", plot)
    run.exit()


@main.command()
@options.files
@click.option("--time", type=options.SECONDS, help="For each file. Default: 10, unless --max-solves is given.")
@click.option(
    "--max-solves", type=options.count(1), help="Planning included. Alone, it gives the same result on every run."
)
@click.option("--gap", type=options.GAP, help="Stop at this width: 0.5% of the cost, or 200 in its units.")
@options.form
@options.plot
@options.engine
def tighten(
    files: tuple[str, ...], gap: dict[str, float] | None, form: str, plot: Path | None, **settings: Any
) -> None:
    """The narrowest guaranteed bracket within a budget.

    It stops at the first limit that it meets. Ctrl-C prints the bracket so far.

    \b
    Example:
      netbound tighten demo/vehicle.yaml --gap 5% --time 30
    """
    from netbound.report import tightening

    run: Run[netbound.Tightened] = Run()
    settings |= {"progress": run.console.progress, **(gap or {})}
    for result in run.each(files, lambda network: netbound.tighten(network, **settings)):
        if result.status == "interrupted":
            run.interrupt()
    run.show(tightening.report, form)
    run.plot("plot_tightening", plot)
    run.exit()


@main.command()
@options.files
@click.option("--samples", type=options.count(2), help="Default: 10,000, or fewer on a very large network.")
@click.option("--seed", type=options.count(0), default=0, help="Default: 0.")
@click.option("--confidence", type=options.CONFIDENCE, default=0.95, help="Of the interval. Default: 95%.")
@click.option("--exact", is_flag=True, help="Solve every scenario instead of sampling.")
@click.option("--max-solves", type=options.count(1), help="Refuse --exact beyond this. Default: by network size.")
@options.form
@options.engine
def estimate(files: tuple[str, ...], form: str, **settings: Any) -> None:
    """The expected cost, by sampling or by enumeration.

    A sampled value is a statistical estimate, not a guarantee.

    \b
    Example:
      netbound estimate demo/transportation.yaml --samples 100000 --seed 7
    """
    from netbound.report import estimates

    if settings["exact"] and settings["samples"]:
        raise click.UsageError("--exact solves every scenario, so it takes no --samples")
    if settings["max_solves"] and not settings["exact"]:
        raise click.UsageError("--max-solves goes with --exact; for sampling, set --samples")
    run: Run[netbound.Estimate] = Run()
    for result in run.each(
        files, lambda network: netbound.estimate(network, progress=run.console.progress, **settings)
    ):
        run.notes([f"{result.name}: {warning}" for warning in result.warnings], "warning")
    run.show(estimates.report, form)
    run.exit()


@main.command()
@options.files
@options.form
@options.engine
def check(files: tuple[str, ...], form: str, engine: netbound.Engine) -> None:
    """Faults, feasibility, sizes, and the solves for each method.

    \b
    Example:
      netbound check demo/transportation.yaml
    """
    from netbound.report import checkups

    run: Run[netbound.Checkup] = Run()
    for result in run.each(files, lambda network: netbound.check(network, engine=engine)):
        if result.error:
            run.fail(result.error)
    run.show(checkups.report, form)
    run.exit()


@main.command()
@click.argument("file", type=options.ANY_PATH)
@click.option("--fail", type=options.SHARE, default=0, help="Each link fails, to capacity 0, with this probability.")
@click.option(
    "--spread", type=options.SHARE, default=0, help="Each capacity is this share lower, or higher, 1 time in 4."
)
@click.option("--shortage-cost", type=options.COST, help="Let demand go unmet, at this price a unit.")
@click.option("--surplus-cost", type=options.COST, help="Let supply stay where it is, at this price a unit.")
@click.option("--name", help="Default: the file's stem.")
def convert(file: str, fail: Fraction, spread: Fraction, name: str | None, **costs: Fraction | None) -> None:
    """A DIMACS min-cost flow file as an instance, on standard output.

    \b
    Example:
      netbound convert demo/four-towns.min --fail 5% --shortage-cost 100 | netbound bound -
    """
    from netbound.files.dimacs import read_dimacs
    from netbound.files.writing import to_yaml
    from netbound.network.randomise import randomised

    run: Run[None] = Run()
    with run.guarded():
        network = read_dimacs(file, **costs)
        run.notes(network.notes)
        if fail and costs["shortage_cost"] is None:
            run.notes(["all links can fail at once, so this is probably infeasible without --shortage-cost"])
        run.write(to_yaml(replace(randomised(network, fail, spread), name=name or network.name)).rstrip("\n"))
    run.exit()


@main.command()
@click.option("--max-solves", type=options.count(1), help="Skip a cell that needs more. Default: the paper's 2^15.")
@options.form
@options.plot
@options.engine
def reproduce(max_solves: int | None, form: str, plot: Path | None, engine: netbound.Engine) -> None:
    """The paper's seven rows, beside the published values.

    The data is a reconstruction of Donohue and Birge's 1995 report.

    \b
    Example:
      netbound reproduce --format markdown
    """
    from netbound.answers.reproducing import PAPER_BUDGET, reproductions
    from netbound.report import reproduction

    run: Run[netbound.Reproduction] = Run()
    with run.guarded():
        for result in reproductions(max_solves or PAPER_BUDGET, engine, run.console.progress):
            run.results.append(result)
            run.notes(reproduction.notes(result))
    run.show(reproduction.report, form)
    run.plot("plot_reproduction", plot)
    run.exit()


@main.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def examples(folder: Path) -> None:
    """Copy the shipped instances into a folder, to start from.

    \b
    Example:
      netbound examples demo
    """
    from netbound.files.shipped import copy_examples

    run: Run[None] = Run()
    with run.guarded():
        run.write("\n".join(wording.printable(str(path)) for path in copy_examples(folder)))
    run.exit()
