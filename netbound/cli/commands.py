"""The commands. Each imports what it needs when it runs, so that --help is instant."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import netbound
from netbound import wording
from netbound.bounds import METHODS, PAPER_METHODS
from netbound.cli import options, versions
from netbound.cli.convert import convert
from netbound.cli.run import Run


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:  # click would exit with 1
            run: Run[None] = Run()
            run.interrupt()
            run.exit()

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(netbound.__version__, prog_name="netbound", message="%(prog)s %(version)s")
def main() -> None:
    """Guaranteed bounds on the expected cost of a min-cost flow with random capacities, demands and prices.

    \b
    Example:
      netbound examples demo
      netbound bound demo/tiny.yaml

    Flows are chosen once all the chance is known. To choose them period by period, see dispatch.

    A FILE of - is standard input. Exit status: 0 done, 2 bad input or usage, 3 infeasible or unbounded,
    130 interrupted.
    """


@main.command()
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
def bound(files: tuple[str, ...], methods: tuple[str, ...], form: str, plot: Path | None, **settings: Any) -> None:
    """The paper's table of bounds, with a row for each file.

    \b
    Example:
      netbound bound demo/transportation.yaml --method jensen --method chain
    """
    from netbound.output.text import bound as bounds

    run: Run[netbound.Bounds] = Run(outputs=[plot])
    settings |= {"methods": methods or PAPER_METHODS, "progress": run.console.progress}
    truths: list[netbound.Estimate] = []

    def answer(network: netbound.Network) -> netbound.Bounds:
        result = netbound.bound(network, **settings)
        if "all" in methods:
            exact = network.scenarios <= result.max_solves
            truths.append(
                netbound.estimate(network, exact=exact, engine=settings["engine"], progress=run.console.progress)
            )
        return result

    for result in run.each(files, answer):
        run.notes(bounds.notes(result))
    run.show(lambda results: bounds.report(results, truths), form)
    run.plot("plot_bounds", plot)
    run.exit()


@main.command()
@options.files
@click.option("--time", type=options.SECONDS, help="For each file. Default: 10, unless --max-solves is given.")
@click.option(
    "--max-solves", type=options.count(1), help="Planning included. Alone, it gives the same result on every run."
)
@options.gap
@options.form
@options.plot
@options.verbose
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
    from netbound.output.text import tighten as tightening

    run: Run[netbound.Tightened] = Run(outputs=[plot])
    settings |= {"progress": run.console.progress, **(gap or {})}
    for result in run.each(files, lambda network: netbound.tighten(network, **settings)):
        run.notes(tightening.notes(result))
    run.show(tightening.report, form)
    run.plot("plot_tightening", plot)
    run.exit()


@main.command()
@options.files
@click.option("--samples", type=options.count(2), help="Default: 10,000, or fewer on a very large network.")
@options.seed
@click.option("--confidence", type=options.CONFIDENCE, help="Of the interval. Default: 95%.")
@click.option("--risk", type=options.RISK, help="Certify the interval: it misses with at most this probability.")
@click.option("--time", type=options.SECONDS, help="With --risk. Default: 10, unless --samples is given.")
@options.gap
@click.option("--exact", is_flag=True, help="Solve every scenario instead of sampling.")
@click.option("--max-solves", type=options.count(1), help="Refuse --exact beyond this. Default: by network size.")
@options.form
@options.engine
def estimate(
    files: tuple[str, ...], gap: dict[str, float] | None, confidence: float | None, form: str, **settings: Any
) -> None:
    """The expected cost, by sampling or by enumeration.

    A sampled value is a statistical estimate, not a guarantee. With --risk its interval is certified.

    \b
    Example:
      netbound estimate demo/transportation.yaml --samples 100000 --seed 7
      netbound estimate demo/transportation.yaml --risk 1e-12 --gap 10
    """
    from netbound.output.text import compare as differences
    from netbound.output.text import estimate as estimates

    if settings["exact"] and settings["samples"]:
        raise click.UsageError("--exact solves every scenario, so it takes no --samples")
    if settings["max_solves"] and not settings["exact"]:
        raise click.UsageError("--max-solves goes with --exact; for sampling, set --samples")
    if settings["risk"] and (settings["exact"] or confidence):
        raise click.UsageError("--risk takes neither --exact nor --confidence")
    if (settings["time"] or gap) and not settings["risk"]:
        raise click.UsageError("--time and --gap go with --risk: only a certified interval holds however it stops")
    settings |= (gap or {}) | ({"confidence": confidence} if confidence else {})
    run: Run[netbound.Estimate] = Run()
    for result in run.each(
        files, lambda network: netbound.estimate(network, progress=run.console.progress, **settings)
    ):
        run.remarks(result.name, warnings=result.warnings)
    shared = {key: settings[key] for key in ("samples", "seed", "engine")}
    found = versions.differences(run, lambda result: result.as_mean, confidence=confidence or 0.95, **shared)
    run.show(lambda results: differences.added_to(estimates.report(results), found, [1] * len(found)), form)
    run.exit()


@main.command()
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
def explain(files: tuple[str, ...], top: int | None, form: str, plot: Path | None, **settings: Any) -> None:
    """The flows, the risk, and the links worth improving.

    \b
    Example:
      netbound explain demo/routes.yaml --top 5
    """
    from netbound.output.text import compare as differences
    from netbound.output.text import explain as explanations

    run: Run[netbound.Explanation] = Run(outputs=[plot])
    for result in run.each(files, lambda network: netbound.explain(network, progress=run.console.progress, **settings)):
        run.remarks(result.name, result.notes, result.warnings)
    shared = {key: settings[key] for key in ("samples", "seed", "engine")}
    found = [] if settings["at"] else versions.differences(run, lambda result: result.as_mean, **shared)
    rows = [len(result.links[:top]) for result in run.results]
    run.show(lambda results: differences.added_to(explanations.report(results, top), found, rows), form)
    run.plot("plot_explanations", plot, "plots.explain")
    run.exit()


@main.command()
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
    gap: dict[str, float] | None,
    write: Path | None,
    top: int | None,
    form: str,
    plot: Path | None,
    **settings: Any,
) -> None:
    """The decisions with the least expected total cost.

    The bracket on the best possible total is guaranteed. Needs the `decide` extra.

    \b
    Example:
      netbound decide demo/vehicle-placement.yaml --write placed.yaml
    """
    from netbound.files.writing import to_yaml
    from netbound.output.text import decide as decisions

    if write and len(files) > 1:
        raise click.UsageError("--write saves one instance, so it takes one FILE")
    if settings["worst"] == 0 or (settings["weight"] is not None and settings["worst"] is None):
        raise click.UsageError("--worst takes a share above 0, and --weight goes with it")
    run: Run[netbound.Decided] = Run(outputs=[write, plot])
    settings |= {"progress": run.console.progress, **(gap or {})}
    for result in run.each(files, lambda network: netbound.decide(network, **settings)):
        run.remarks(result.name, result.notes)
        if write:
            run.save(write, to_yaml(result.network))
    run.show(lambda results: decisions.report(results, top), form)
    run.plot("plot_choices", plot, "plots.decide")
    run.exit()


@main.command()
@options.files
@click.option("--time", type=options.SECONDS, help="For each file. Default: 10, unless --samples is given.")
@click.option("--gap", type=options.GAP, help="Stop at this optimality gap: 0.5% of the cost, or 200 in its units.")
@click.option(
    "--samples", type=options.count(2), help="Paths that test the rule. Alone, every run gives the same result."
)
@options.seed
@click.option(
    "--method",
    type=click.Choice(["auto", "sddp", "separable"], case_sensitive=False),
    default="auto",
    help="How the rule is made. Default: auto, which tries both.",
)
@click.option("--worths", is_flag=True, help="Show what one more unit is worth, at each node in each period.")
@click.option("--top", type=options.count(1), help="Show this many moves and periods. Default: 15.")
@options.form
@options.plot
@options.verbose
@options.engine
def dispatch(
    files: tuple[str, ...],
    gap: dict[str, float] | None,
    worths: bool,
    top: int | None,
    form: str,
    plot: Path | None,
    **settings: Any,
) -> None:
    """What to do period by period, without knowing the future.

    It finds a rule, and says what it costs and how much better any rule could do.

    \b
    Example:
      netbound dispatch demo/stock.yaml --plot stock.png
    """
    from netbound.output.text import dispatch as dispatches

    run: Run[netbound.Dispatched] = Run(hindsight=False, outputs=[plot])
    settings |= {"progress": run.console.progress, **(gap or {})}
    for result in run.each(files, lambda network: netbound.dispatch(network, **settings)):
        run.remarks(result.name, result.notes, result.warnings)
    run.show(lambda results: dispatches.report(results, top, worths), form)
    run.plot("plot_courses", plot, "plots.dispatch")
    run.exit()


@main.command()
@click.argument("file", type=options.ANY_PATH)
@options.pages
@click.option("--time", type=options.SECONDS, help="For all the work together. Default: 30.")
@options.seed
@options.form
@options.engine
def report(file: str, outputs: tuple[Path, ...], form: str, **settings: Any) -> None:
    """One page, for someone who will not run netbound.

    It runs what suits the instance, and prints the page's opening sentences.

    \b
    Example:
      netbound report demo/flour.xlsx -o flour.html
    """
    from netbound.output import page

    run: Run[netbound.Reported] = Run(hindsight=False, outputs=outputs)
    for result in run.each([file], lambda network: netbound.report(network, progress=run.console.progress, **settings)):
        run.remarks(result.name, result.notes, result.warnings)
        for path in outputs:
            with run.guarded():
                result.save(path)
        run.notes([] if outputs or form != "table" else ["for the whole page, add -o FILE.html"])
    run.show(page.report, form)
    run.exit()


@main.command()
@options.files
@click.option("--distributions", is_flag=True, help="Also show the table that each distribution became.")
@options.form
@options.engine
def check(files: tuple[str, ...], distributions: bool, form: str, engine: netbound.Engine) -> None:
    """Faults, feasibility, sizes, and the solves for each method.

    \b
    Example:
      netbound check demo/transportation.yaml
    """
    from netbound.output.text import check as checkups

    run: Run[netbound.Checkup] = Run()
    for result in run.each(files, lambda network: netbound.check(network, engine=engine)):
        if result.error:
            run.fail(result.error)
    run.show(checkups.distributions if distributions else checkups.report, form)
    run.exit()


main.add_command(convert)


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
    from netbound.answers.reproduce import PAPER_BUDGET, reproductions
    from netbound.output.text import reproduce as reproduction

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
