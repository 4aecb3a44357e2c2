"""Chooses between a workbook's tables and Solver's model, and makes the network.
Solver is Excel's optimiser, and a `Translation` is its model as a network. `accounts` records the role in which each
table was read, such as "links". A stage is a matrix of costs. `options` has what the user asked for, with any keys of
an instance in `options.keys`, and `_make` builds a network from an instance's keys.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from netbound import wording
from netbound.errors import InputError
from netbound.files.options import Options
from netbound.files.sheets.linear import NotLinear
from netbound.files.sheets.sheet_tables import SheetTable
from netbound.files.sheets.xlsx import Range, Workbook
from netbound.files.syntax.faults import Faults
from netbound.files.workbook.accounts import Accounts, Scope, option, quoted_list
from netbound.files.workbook.agreement import is_plain, least_cost, remark_on_agreement
from netbound.files.workbook.costs import several_problems
from netbound.files.workbook.layout import Layout
from netbound.files.workbook.near_misses import warn_of_near_misses
from netbound.files.workbook.solver import Model, model_on
from netbound.files.workbook.solver_keys import Translation
from netbound.files.workbook.stock_plan import stock_plan_keys
from netbound.network.exact import Number
from netbound.network.model import Network

# Makes a network of an instance's keys, given the tables that they name. It raises InputError.
Maker = Callable[[Mapping[str, object], Mapping[Range, SheetTable], Options, Faults], Network]


@dataclass(frozen=True)
class Outcome:
    network: Network
    accounts: Accounts
    faults: Faults  # with the remarks so far


NAMES_AND_AMOUNTS = 2  # columns


class WorkbookReader:
    """Reads a workbook by its tables or by Excel Solver's model. Every method may raise InputError."""

    def __init__(self, book: Workbook, path: str, options: Options, make: Maker) -> None:
        self._path = path
        self._options = options
        self._make = make
        self._file = book.file
        self._scope = Scope(book, options.roles, Faults(book.file))
        self._models = [model for sheet in self._scope.sheets if (model := model_on(book, sheet))]

    def read(self, needs_amounts: bool) -> Network:
        """Return the network. If nothing would flow, that is an error with `needs_amounts`, and otherwise a warning."""
        translations = []
        # For each sheet whose model is no network, the reason.
        obstacles = {}
        # A user who names roles or headings wants the tables read, and so Solver's models are not tried.
        user_chose_tables = self._scope.has_own_word or self._options.columns
        models = [] if user_chose_tables else self._models
        for model in models:
            try:
                translations.append(Translation(model))
            except NotLinear as error:
                obstacles[model.sheet] = str(error)
        outcome = self._by_either(translations) if translations else self._by_tables(obstacles)
        if not _has_flow(outcome.network):
            advice = _unread(outcome.accounts, _likely_role_of_amounts(outcome.accounts))
            cause = f"there is no supply or demand, so nothing would flow{advice}"
            if needs_amounts:
                raise outcome.faults.fatal(None, cause)
            outcome.faults.warn(None, cause)
        return replace(outcome.network, notes=tuple(outcome.faults.notes))

    def _by_either(self, translations: list[Translation]) -> Outcome:
        """Read the network from Solver's model, unless the tables say more.

        They do if they have a history or failures, or a table of links while Solver uses none of their costs or the
        user asks for periods. If the tables cannot be read, Solver's model is used.
        """
        with suppress(InputError):
            outcome = self._by_tables({})
            priced = [table for table, role in outcome.accounts.read.items() if role in ("links", "costs")]
            is_other = not any(one.uses(table) for one in translations for table in priced)
            has_history = any(role == "history" for role in outcome.accounts.read.values())
            has_failures = any(link.fail for link in outcome.network.links) and "fail" not in self._options.keys
            has_links = "links" in outcome.accounts.read.values()
            if (
                has_history
                or has_failures
                or (is_other and has_links)
                or ("periods" in self._options.keys and has_links)
            ):
                return outcome
        first, *others = translations
        if others:
            self._require_one_problem(translations)
        outcome = self._by_solver(first, self._options)
        if others:
            sheets = quoted_list(one.model.sheet for one in others)
            outcome.faults.note(None, f"Solver's model in {sheets} has the same least cost, and was not read")
        return outcome

    def _require_one_problem(self, translations: list[Translation]) -> None:
        """Raise InputError unless all the models have the same least cost, and so may count as one problem."""
        costs = set(map(self._least_cost_of, translations))
        if len(costs) > 1 or None in costs:
            raise Faults(self._file).fatal(None, several_problems([one.model.sheet for one in translations]))

    def _least_cost_of(self, translation: Translation) -> Number | None:
        """Return a model's least cost, or None if it has none, cannot be read, or is not quick to solve."""
        try:
            network = self._by_solver(translation, Options(), compare=False).network
        except InputError:
            return None
        return least_cost(network) if is_plain(network) else None

    def _by_solver(self, translation: Translation, options: Options, compare: bool = True) -> Outcome:
        """Read the network from Solver's model. With `compare`, say whether its least cost agrees with Solver's."""
        faults = Faults(self._file)
        accounts = Accounts(self._scope)
        keys = translation.keys(accounts, faults, supply_may_stay="surplus_cost" in options.keys)
        network = self._make(keys, {}, options, faults)
        faults = _after(network)
        if compare:
            remark_on_agreement(network, translation.model, faults)
        return Outcome(network, accounts, faults)

    def _by_tables(self, obstacles: Mapping[str, str], supply_stays: bool = False) -> Outcome:
        """Read the network from the tables' headings and names, and compare it with any result of Solver's.

        `obstacles` says, for some sheets, why Solver's model there is no network. With `supply_stays`, supply may be
        left unused at no cost.
        """
        faults = Faults(self._file)
        accounts = Accounts(self._scope)
        changing = [named for model in self._models for named in model.changing]
        layout = Layout(accounts, self._path, self._options, changing, faults)
        keys = layout.keys()
        # With no links, the workbook may still plan one site's production and stock over periods.
        if not keys["links"]:
            keys = stock_plan_keys(accounts, faults) or {}
        if not keys:
            raise faults.fatal(None, _no_links(accounts, obstacles))
        try:
            network = self._make(
                keys | ({"surplus_cost": 0} if supply_stays else {}), layout.tables, self._options, faults
            )
        except InputError as error:
            # If the only fault is that supply exceeds demand, which a surplus cost would allow, try again.
            has_too_much = len(error.faults) == 1 and error.faults[0].balancing_key == "surplus_cost"
            if has_too_much and layout.stages and not supply_stays:
                return self._with_supply_staying(obstacles, error)
            raise _with_unread(error, accounts) from None

        faults = _after(network)
        warn_of_near_misses(accounts, network, faults)
        accounts.report(faults)
        _warn_of_loose_ends(network, layout, faults)
        sheets_read = {table.sheet.name for table in accounts.read}
        for model in self._models:
            if model.sheet in obstacles:
                text = f"Solver's model in {wording.quoted(model.sheet)} is no network: {obstacles[model.sheet]}"
                faults.warn(None, f"{text}. The tables were read without it")
            if model.sheet in sheets_read or len(self._models) == 1:
                _compare(network, model, faults)
        return Outcome(network, accounts, faults)

    def _with_supply_staying(self, obstacles: Mapping[str, str], error: InputError) -> Outcome:
        """Read the tables again with each supply as an upper limit, as a textbook's matrix means it.

        If there is no demand at all, the imbalance is a real fault, and `error` is raised.
        """
        outcome = self._by_tables(obstacles, supply_stays=True)
        if not outcome.network.demand:
            raise _with_unread(error, outcome.accounts) from None
        text = "there is more supply than demand, so the rest stays where it is, for nothing"
        outcome.faults.warn(None, text, advice="--surplus-cost gives that a price")
        return outcome


def _after(network: Network) -> Faults:
    """Return a place for further remarks, which follow those that were made while the network was read."""
    return Faults(network.source, notes=list(network.notes))


def _compare(network: Network, model: Model, faults: Faults) -> None:
    if model.maximises:
        faults.warn(None, "Solver maximises, but the tables were read as costs", "write a gain as a negative cost")
    remark_on_agreement(network, model, faults)


def _has_flow(network: Network) -> bool:
    """Return whether anything can cause a flow: an amount, a decision, a negative cost or a lower bound."""
    is_driven = any(link.cost < 0 or link.lower > 0 for link in network.links)
    return bool(network.supply or network.demand or network.decisions or is_driven)


def _likely_role_of_amounts(accounts: Accounts) -> str:
    """Return the role to advise for the first table that was not read.

    A lone column of amounts is likeliest to be a net supply. The role `nodes` would need headings that say so.
    """
    has_one_column = [len(table.headings) == NAMES_AND_AMOUNTS for table in accounts.unaccounted()] == [True]
    return "supply" if has_one_column else "nodes"


def _unread(accounts: Accounts, role: str) -> str:
    """Return the end of an error, which names the tables of numbers that were not read."""
    names = list(map(accounts.scope.name_of, accounts.unaccounted()))
    if not names:
        return ""
    return f"; {quoted_list(names)} could not be placed: say what each is, as in {option(names[0], role)}"


def _with_unread(error: InputError, accounts: Accounts) -> InputError:
    """Return the error. If it is that the totals do not balance, add the unread tables, which may be why."""
    last = error.faults[-1]
    # A fault of balance names the key that would allow it: `surplus_cost` if there is too much supply.
    if last.balancing_key is None:
        return error
    role = "demand" if last.balancing_key == "surplus_cost" else "supply"
    return InputError([*error.faults[:-1], replace(last, cause=last.cause + _unread(accounts, role))])


def _no_links(accounts: Accounts, obstacles: Mapping[str, str]) -> str:
    """Return the message for a workbook in which no links were found, with its largest unread table as a hint."""
    cause = "no sheet has links: a table with from, to and cost, or a matrix of costs"
    for sheet, obstacle in obstacles.items():
        cause += f"; Solver's model in {wording.quoted(sheet)} is no network: {obstacle}"
    tables = sorted(accounts.unaccounted(), key=lambda table: -len(table.body))
    example = option(accounts.scope.name_of(tables[0]) if tables else "SHEET", "costs")
    return f"{cause}; name the headings with --column, or a matrix, as in {example}"


def _warn_of_loose_ends(network: Network, layout: Layout, faults: Faults) -> None:
    """Warn of nodes that only send or only receive, and for which no amount was given, not even 0.

    Such a row or column of a matrix may be no node at all, but the supplies or demands under an unknown label.
    """
    # The check is only for matrices, and not for a network that is repeated over periods.
    if not layout.stages or network.repetition:
        return
    # A link with `is_node` is a node's own cost or capacity, which counts as an amount here.
    moves = [link for link in network.links if not link.is_node]
    provided = {
        *network.supply,
        *network.demand,
        network.outside,
        *(link.initial for link in network.links if link.is_node),
    }
    senders = {link.initial for link in moves}
    receivers = {link.terminal for link in moves}
    # The nodes in a table of nodes, or with a 0 in a margin, were not forgotten.
    listed = {
        cell for table, role in layout.accounts.read.items() if role == "nodes" for _, row in table.body for cell in row
    }
    for stage in layout.stages:
        costs = stage.costs
        for names, lines in ((costs.row_names, costs.other_columns), (costs.column_names, costs.other_rows)):
            listed.update(name for line in lines for name, cell in zip(names, line.cells, strict=True) if cell == "0")
    loose = [
        node
        for node in network.nodes
        if (node in senders) != (node in receivers) and node not in provided and node not in listed
    ]
    if loose:
        text = f"no supply or demand was found for {quoted_list(loose)}, so those costs play no part"
        faults.warn(None, text, advice='if it is a margin, call it "Supply" or "Demand"')
