"""The `convert` command: other people's files, as an instance."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import netbound
from netbound.cli import options
from netbound.cli.run import Run

if TYPE_CHECKING:
    from netbound.network.model import Network

PRICES = ("shortage_cost", "surplus_cost")
TABLES = ("nodes", "supply", "demand", "history", "capacities")
TAKES = {
    "YAML": {"unroll"},
    "CSV": {
        *TABLES,
        "periods",
        "unroll",
        "column",
        "orders",
        "matrix",
        "two_way",
        "outside",
        "encoding",
        "fail",
        "spread",
        *PRICES,
    },
    "workbook": {"sheet", "column", "orders", "periods", "unroll", "two_way", "outside", "fail", "spread", *PRICES},
    "DIMACS": {"fail", "spread", *PRICES},
    "SMPS": {"stoch"},
}


def _heading(text: str) -> tuple[str, str]:
    key, _, heading = text.partition("=")
    if not heading:
        raise ValueError(f"{text!r} is not a key and a heading, such as cost=Length")
    return key.strip().lower(), heading


def _role(text: str) -> tuple[str, str]:
    from netbound.files.sheets.roles import ROLES

    name, _, role = text.rpartition("=")
    if not name or role.lower() not in ROLES:
        raise ValueError(f"{text!r} is not a sheet and one of {', '.join(ROLES)}, such as Lanes=links")
    return name, role.lower()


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
    "--column", type=options.Typed("KEY=HEADING", _heading), multiple=True, help="Such as cost=Length. Repeatable."
)
@click.option(
    "--history",
    type=options.ANY_PATH,
    multiple=True,
    help="Past amounts: a column for each node, or date, node and amount.",
)
@click.option("--orders", is_flag=True, help="A long history lists orders: sum those of a date, and take none as 0.")
@click.option(
    "--sheet",
    type=options.Typed("NAME=ROLE", _role),
    multiple=True,
    help="What a sheet holds, such as Lanes=links. Repeatable.",
)
@click.option("--matrix", is_flag=True, help="FILE is a matrix of costs. Not needed if its corner is blank.")
@click.option(
    "--capacities", type=options.ANY_PATH, multiple=True, help="A matrix of capacities, to go with one of costs."
)
@click.option("--two-way", is_flag=True, help="Each link of the table also goes the other way.")
@click.option("--outside", metavar="NODE", help="This node gives or takes any amount, for nothing.")
@click.option("--encoding", metavar="NAME", help="The code page of tables that are not UTF-8, such as cp1250.")
@click.option("--fail", type=options.SHARE, help="Each link fails, to capacity 0, with this probability.")
@click.option("--spread", type=options.SHARE, help="Each capacity is this share lower, or higher, 1 time in 4.")
@click.option("--shortage-cost", type=options.COST, help="Let demand go unmet, at this price a unit.")
@click.option("--surplus-cost", type=options.COST, help="Let supply stay where it is, at this price a unit.")
@click.option("--periods", type=options.count(1), help="Repeat the tables for this many periods, and unroll them.")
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

    if len(settings["capacities"]) > 1 or len(dict(settings["column"])) < len(set(settings["column"])):
        raise click.UsageError("--capacities, and --column for any one key, can be given only once")
    if [file, *(name for key in TABLES for name in settings[key])].count("-") > 1:
        raise click.UsageError("standard input (-) can be read only once")
    run: Run[None] = Run()
    with run.guarded():
        network = _read(
            file,
            {key: value for key, value in settings.items() if value is not None and value is not False and value != ()},
        )
        network = with_supply_settled(network)
        run.notes(network.notes)
        if settings["fail"] and settings["shortage_cost"] is None:
            run.notes(["all links can fail at once, so this is probably infeasible without --shortage-cost"])
        run.write(to_yaml(replace(network, name=name or network.name)).rstrip("\n"))
    run.exit()


def _read(file: str, given: dict[str, Any]) -> Network:
    from netbound.files import convert as tables
    from netbound.files import dimacs, smps
    from netbound.files.sheets import xlsx
    from netbound.files.syntax import text
    from netbound.files.syntax.faults import Faults
    from netbound.network.randomise import randomised

    kind, data = "SMPS", b""
    if file.lower().endswith((".yaml", ".yml")) or (file == "-" and given.keys() == {"unroll"}):
        kind = "YAML"
    elif not smps.is_smps(file):
        data = text.read_data(file, Faults(text.label(file)))
        kind = "CSV" if "matrix" in given or tables.is_table(file, data) else "DIMACS"
        kind = "workbook" if xlsx.is_workbook(file, data) else kind
    for key in sorted(given.keys() - TAKES[kind]):
        raise click.UsageError(f"--{key.replace('_', '-')} does not go with {kind} input, which {file} was taken for")
    given.pop("unroll", None)
    if kind == "YAML":
        return netbound.load(file)
    if kind == "SMPS":
        return smps.read_smps(file, given.get("stoch"))
    spread = given.pop("spread", 0)
    if kind == "DIMACS":
        return randomised(
            dimacs.read_dimacs(file, given.get(PRICES[0]), given.get(PRICES[1]), data), given.get("fail", 0), spread
        )
    if kind == "workbook":
        roles, columns = dict(given.pop("sheet", ())), dict(given.pop("column", ()))
        return randomised(tables.read_workbook(file, data, roles, columns, given), 0, spread)
    files = {key: given.pop(key, ()) for key in TABLES}
    columns, matrix = dict(given.pop("column", ())), given.pop("matrix", False)
    return randomised(tables.read_tables(file, data, files, columns, matrix, given), 0, spread)
