"""The `convert` command: other people's files, as an instance."""

from __future__ import annotations

from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any

import click

import netbound
from netbound.cli import options, workbook
from netbound.cli.run import CommandRun
from netbound.remarks import note

if TYPE_CHECKING:
    from netbound.network.model import Network


class Format(StrEnum):
    """What an input file is taken for."""

    YAML = "YAML"
    CSV = "CSV"
    WORKBOOK = "workbook"
    DIMACS = "DIMACS"
    SMPS = "SMPS"


TABLES = ("nodes", "supply", "demand", "history", "capacities")  # the options that name further tables
CHANCE_AND_PRICES = {"fail", "spread", "shortage_cost", "surplus_cost"}
WORKBOOK_OPTIONS = set(map(workbook.keyword_of, workbook.SETTINGS))
OPTIONS_FOR = {
    Format.YAML: {"unroll", *WORKBOOK_OPTIONS},  # a version hands them to its base, if that is a workbook
    Format.CSV: {"unroll", *TABLES, "matrix", "encoding", *WORKBOOK_OPTIONS} - {"sheet"},
    Format.WORKBOOK: {"unroll", *WORKBOOK_OPTIONS},
    Format.DIMACS: CHANCE_AND_PRICES,
    Format.SMPS: {"stoch"},
}


@click.command()
@click.argument("file", type=options.ANY_PATH)
@click.option(
    "--nodes",
    type=options.ANY_PATH,
    multiple=True,
    help="A table with the columns node, supply and demand. Repeatable.",
)
@click.option(
    "--supply", type=options.ANY_PATH, multiple=True, help="A table of nodes and their supplies, under any headings."
)
@click.option(
    "--demand", type=options.ANY_PATH, multiple=True, help="A table of nodes and their demands, under any headings."
)
@click.option(
    "--history",
    type=options.ANY_PATH,
    multiple=True,
    help="Past amounts: a column for each node, or date, node and amount.",
)
@click.option("--matrix", is_flag=True, help="FILE is a matrix of costs. Not needed if its corner is blank.")
@click.option(
    "--capacities", type=options.ANY_PATH, multiple=True, help="A matrix of capacities, to go with one of costs."
)
@click.option("--encoding", metavar="NAME", help="The code page of tables that are not UTF-8, such as cp1250.")
@click.option(
    "--unroll", is_flag=True, help="FILE is an instance. Write it as one network, with names such as Store@2."
)
@click.option("--stoch", type=click.Path(readable=False), help="The SMPS stoch file, if it has another stem.")
@click.option("--name", help="Default: the file's stem.")
def convert(file: str, name: str | None, **settings: Any) -> None:
    """Tables, DIMACS or SMPS as an instance, on standard output.

    The tables may be CSV files, or a workbook.

    \b
    Example:
      netbound convert demo/roads.csv --column cost=Km --nodes demo/towns.csv \\
        --fail 2% --shortage-cost 100 | netbound tighten -
    """
    from netbound.files.keys.staying import with_supply_settled
    from netbound.files.writing import to_yaml

    _refuse_repeats(file, settings)
    given = {key: value for key, value in settings.items() if value} | workbook.given()
    run: CommandRun[None] = CommandRun()
    with run.guarded():
        # Supply that cannot leave its node in some scenario is allowed to stay there.
        network = with_supply_settled(_read(file, given))
        run.notes(network.notes)
        if given.get("fail") and "shortage_cost" not in given:
            run.console.say(note("all links can fail at once, so this is probably infeasible without --shortage-cost"))
        instance = to_yaml(replace(network, name=name or network.name))
        run.write(instance.rstrip("\n"))
    run.exit()


def _refuse_repeats(file: str, settings: dict[str, Any]) -> None:
    """Raise UsageError if --capacities is given twice, or if more than one input is standard input."""
    if len(settings["capacities"]) > 1:
        raise click.UsageError("--capacities can be given only once")
    paths = [file, *(path for option in TABLES for path in settings[option])]
    if paths.count("-") > 1:
        raise click.UsageError("standard input (-) can be read only once")


def _identify(file: str, given: dict[str, Any]) -> tuple[Format, bytes]:
    """Return a file's format, and its content if that had to be read to tell.

    `given` has the options that the user set. Standard input with --unroll alone is taken for an instance file.
    """
    from netbound.files.convert import is_table
    from netbound.files.sheets.xlsx import is_workbook
    from netbound.files.smps import is_smps
    from netbound.files.syntax import text
    from netbound.files.syntax.faults import Faults

    if file.lower().endswith((".yaml", ".yml")) or (file == "-" and given.keys() == {"unroll"}):
        return Format.YAML, b""
    if is_smps(file):
        return Format.SMPS, b""
    data = text.read_data(file, Faults(text.label(file)))
    if is_workbook(file, data):
        return Format.WORKBOOK, data
    if "matrix" in given or is_table(file, data):
        return Format.CSV, data
    return Format.DIMACS, data


def _read(file: str, given: dict[str, Any]) -> Network:
    """Return the network in a file of any format. `given` has the options that the user set."""
    from netbound.files.convert import read_tables, read_workbook
    from netbound.files.dimacs import read_dimacs
    from netbound.files.options import Options, flag_of
    from netbound.files.smps import read_smps
    from netbound.files.syntax.faults import Faults
    from netbound.files.syntax.values import tree_of
    from netbound.network.randomise import randomised

    form, data = _identify(file, given)
    unsuited = given.keys() - OPTIONS_FOR[form]
    if unsuited:
        flag = flag_of(min(unsuited))
        raise click.UsageError(f"{flag} does not go with {form} input, which {file} was taken for")
    if form is Format.YAML:
        return netbound.load(file, **workbook.given())
    if form is Format.SMPS:
        return read_smps(file, given.get("stoch"))
    if form is Format.DIMACS:
        network = read_dimacs(
            file, shortage_cost=given.get("shortage_cost"), surplus_cost=given.get("surplus_cost"), data=data
        )
        return randomised(network, fail=given.get("fail", 0), spread=given.get("spread", 0))

    # The rest are tables. The options for a workbook say how to read CSV files too.
    how = Options.of(workbook.given(), Faults(file))
    if form is Format.WORKBOOK:
        return read_workbook(file, data, how)
    if "encoding" in given:
        how = replace(how, keys={**how.keys, "encoding": tree_of(given["encoding"])})
    files = {option: given.get(option, ()) for option in TABLES}
    return read_tables(file, data, files=files, matrix="matrix" in given, options=how)
