"""The `estimate` command."""

from __future__ import annotations

from typing import Any

import click

import netbound
from netbound.cli import options, versions
from netbound.cli.run import CommandRun

DEFAULT_CONFIDENCE = 0.95


@click.command()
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
    files: tuple[str, ...],
    samples: int | None,
    seed: int,
    confidence: float | None,
    risk: float | None,
    time: float | None,
    gap: options.Gap | None,
    exact: bool,
    max_solves: int | None,
    form: str,
    engine: netbound.Engine,
) -> None:
    """The expected cost, by sampling or by enumeration.

    A sampled value is a statistical estimate, not a guarantee. With --risk its interval is certified.

    \b
    Example:
      netbound estimate demo/transportation.yaml --samples 100000 --seed 7
      netbound estimate demo/transportation.yaml --risk 1e-12 --gap 10
    """
    from netbound.output.text import compare as comparison
    from netbound.output.text import estimate as text

    if exact and samples:
        raise click.UsageError("--exact solves every scenario, so it takes no --samples")
    if max_solves and not exact:
        raise click.UsageError("--max-solves goes with --exact; for sampling, set --samples")
    if risk and (exact or confidence):
        raise click.UsageError("--risk takes neither --exact nor --confidence")
    if (time or gap) and not risk:
        raise click.UsageError("--time and --gap go with --risk: only a certified interval holds however it stops")
    # These keywords are passed only if the user set them, so that the library's defaults apply otherwise.
    if_given: dict[str, Any] = dict(gap or {})
    if confidence:
        if_given["confidence"] = confidence
    run: CommandRun[netbound.Estimate] = CommandRun()

    def answer(network: netbound.Network) -> netbound.Estimate:
        return netbound.estimate(
            network,
            samples=samples,
            seed=seed,
            risk=risk,
            time=time,
            exact=exact,
            max_solves=max_solves,
            engine=engine,
            progress=run.console.progress,
            **if_given,
        )

    for result in run.each(files, answer):
        run.remarks(result.name, warnings=result.warnings)
    # Each later file is compared with the first. The differences are added to the output, and to its rows of CSV.
    differences = versions.differences(
        run,
        lambda result: result.as_mean,
        confidence=confidence or DEFAULT_CONFIDENCE,
        samples=samples,
        seed=seed,
        engine=engine,
    )
    rows_per_file = [1] * len(differences)
    run.show(lambda results: comparison.added_to(text.report(results), differences, rows_per_file), form)
    run.exit()
