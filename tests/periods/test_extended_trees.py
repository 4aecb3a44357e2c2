"""States, cycles, stocks, backorders, `now`, versions and `decide=True` against each whole tree's optimum."""

import math
from fractions import Fraction

import pytest
from click.testing import CliRunner

import netbound
from netbound.cli import main
from tests import oracle
from tests.instances import loaded
from tests.periods import trees
from tests.periods.case_keys import all_pairs, pairs_of
from tests.periods.extended_cases import FEATURES, extended
from tests.periods.following import meant
from tests.periods.test_small_trees import SAMPLES, check_bounds, check_network, check_rule, near

# Between them, these have every pair of keys. Each has a best rule, so no key goes unused for want of a flow.
SEEDS = [22, 49, 58, 63, 90, 218, 242, 557, 628, 642, 695, 793, 1155, 1212, 1216, 1502, 1878, 2498, 2666]
HARD_SEEDS = [
    pytest.param(6, "no optimum", id="an infeasible path of states"),
    pytest.param(12, "closed", id="a choice on the edge of a great penalty"),
    pytest.param(135, "closed", id="flow that can go round a split node"),
    pytest.param(169, "no choice", id="protection of a link that fails in one state"),
    pytest.param(279, "no choice", id="an infeasible first choice"),
    pytest.param(1710, "closed", id="a yield that is known now in one state"),
    pytest.param(856, "closed", id="a shortage cost that is dearest in the first state"),
]
METHODS = ("sddp", "separable")
NARROW = 1e-5  # relative: the floor for every choice rests on cuts that are rounded down
FREE = {"links": [{"from": "A", "to": "B", "cost": 0, "capacity": 1}]}  # a network that costs nothing


def check_extended(seed, folder):
    """Return what kind of case it was."""
    case = extended(seed)
    network = case.network(folder)
    kind = check_network(trees.Tree(case.instance), network)
    if "decide" not in case.features or kind == "refused for its range":
        return kind
    try:
        return check_choice(case.instance, network)
    except netbound.InputError as error:
        if "too wide a range" not in str(error):
            raise
        return "refused for its range"


def check_choice(instance, network):
    """Hold `dispatch(decide=True)` against the best of all choices."""
    truth = trees.best_choice_cost(instance)
    if math.isinf(truth):
        with pytest.raises(netbound.NoOptimumError):
            netbound.dispatch(network, decide=True, method="sddp", samples=SAMPLES)
        return "no choice"
    results = {method: netbound.dispatch(network, decide=True, method=method, samples=SAMPLES) for method in METHODS}
    for result in results.values():
        check_bounds(result, truth)
        values = {name: meant(value) for name, value in result.decisions.items()}
        assert oracle.is_allowed(instance, values), f"{result.decisions} is not allowed"
        tree = trees.Tree(trees.with_values(instance, values))
        check_rule(tree, result, truth)
        if result.mean is not None:
            assert result.hindsight.mean == near(tree.hindsight()), "hindsight is not that of the choice"
    best = results["sddp"]
    is_narrow = best.mean is not None and best.mean - best.lower <= NARROW * (1 + abs(truth))
    return "closed" if is_narrow else "not closed"


def assert_holds(lower, upper, truth):
    slack = Fraction(1, 10**9) * (1 + abs(truth))
    assert lower - slack <= truth <= upper + slack, f"{float(truth)} is not in [{lower}, {upper}]"


def check_bound(tree, network, folder):
    result = netbound.bound(network, ["jensen"])
    assert_holds(result.lower, result.upper, tree.hindsight())


def check_tighten(tree, network, folder):
    result = netbound.tighten(network, max_solves=200)
    assert_holds(result.lower, result.upper, tree.hindsight())


def check_sampled(tree, mean, is_exact):
    """A mean of samples may miss a rare path, so it is only sure to lie between the cheapest path and the dearest."""
    costs = [tree.hindsight()] if is_exact else [cost for _, cost in tree.path_costs()]
    assert min(costs) <= mean <= max(costs) or mean in (near(min(costs)), near(max(costs))), f"the mean is {mean}"


def check_estimate(tree, network, folder):
    result = netbound.estimate(network, samples=SAMPLES)
    check_sampled(tree, result.mean, result.exact)


def check_explain(tree, network, folder):
    result = netbound.explain(network)
    check_sampled(tree, result.cost.mean, result.kind == "exact")


def check_compare(tree, network, folder):
    (folder / "free").mkdir(exist_ok=True)
    result = netbound.compare(loaded(FREE, folder / "free"), network, samples=SAMPLES)
    check_sampled(tree, result.mean, result.exact)


def check_decide(tree, network, folder):
    try:
        result = netbound.decide(network, samples=SAMPLES)
    except netbound.NoChoiceError:
        assert math.isinf(trees.best_choice_cost(tree.instance))
        return
    values = {name: meant(value) for name, value in result.decisions.items()}
    assert oracle.is_allowed(tree.instance, values)
    assert_holds(result.lower, result.upper, trees.Tree(trees.with_values(tree.instance, values)).hindsight())


def check_unroll(tree, network, folder):
    run = CliRunner().invoke(main, ["convert", str(folder / "net.yaml"), "--unroll"], catch_exceptions=False)
    if run.exit_code and "backorder_cost" in run.stderr:  # a debt leads back in time, so it cannot be written out
        assert any("backorder_cost" in part for part in (tree.instance, *tree.instance["nodes"]))
        return
    if run.exit_code:
        raise netbound.InputError.at("convert", None, run.stderr)
    (folder / "written.yaml").write_text(run.stdout)
    written = netbound.load(folder / "written.yaml")
    assert netbound.estimate(written, exact=True).mean == near(tree.hindsight())


OTHER_COMMANDS = [check_unroll, check_bound, check_tighten, check_estimate, check_explain, check_compare]


def check_other_commands(seed, folder):
    """Each gives the value with hindsight. Only a chain of states may be refused, with the advice to use `dispatch`."""
    case = extended(seed)
    tree = trees.Tree(case.instance)
    if math.isinf(tree.hindsight()):
        return "no optimum"
    network = case.network(folder)
    kind = "answered"
    for check in [*OTHER_COMMANDS, *[check_decide] * ("decide" in case.features)]:
        try:
            check(tree, network, folder)
        except netbound.InputError as error:
            if "too wide a range" in str(error):
                return "refused for its range"
            assert "states" in case.features and "dispatch" in str(error), f"{check.__name__}: {error}"
            assert check is not check_estimate
            kind = "refused"
    return kind


@pytest.mark.parametrize(
    ("seed", "kind"), [*(pytest.param(seed, "closed", id=str(seed)) for seed in SEEDS), *HARD_SEEDS]
)
def test_values_bounds_choices_and_flows_agree_with_the_whole_tree(seed, kind, tmp_path):
    assert check_extended(seed, tmp_path) == kind


@pytest.mark.parametrize("seed", SEEDS)
def test_every_other_command_is_right_or_names_dispatch(seed, tmp_path):
    assert check_other_commands(seed, tmp_path) in ("answered", "refused")


def test_the_seeds_have_every_pair_of_keys():
    covered = set().union(*(pairs_of(extended(seed)) for seed in SEEDS))
    assert sorted(map(sorted, all_pairs() - covered)) == []


def test_the_seeds_have_a_producer_with_a_stock_beside_every_feature():
    cases = [extended(seed) for seed in SEEDS]
    features = set().union(*(case.features for case in cases if trees.stocked_producers(case.instance)))
    assert features == FEATURES.keys()


def test_the_oracle_chooses_for_a_rule_that_cannot_see_ahead():
    """Dry follows dry. A unit of storage costs 1, and saves 5 in the quarter of cases in which dry follows wet."""
    half = Fraction(1, 2)
    instance = {
        "periods": 2,
        "states": {"dry": {"dry": 1}, "wet": {"dry": half, "wet": half}},
        "first_state": {"dry": half, "wet": half},
        "supply": {"Dam": {"by_state": {"dry": 0, "wet": 10}}},
        "demand": {"Dam": 3},
        "shortage_cost": 5,
        "surplus_cost": 0,
        "links": [],
        "nodes": [{"node": "Dam", "storage": 0}],
        "decisions": [{"id": "raise", "cost": 1, "value": 0, "capacity": {"Dam stock": 1}}],
    }
    assert trees.Tree(instance).optimum() == 15 + Fraction(15, 4)
    assert trees.best_choice_cost(instance) == 15 + 3
    assert trees.long_run({"dry": {"dry": half, "wet": half}, "wet": {"dry": 1}}) == {
        "dry": Fraction(2, 3),
        "wet": Fraction(1, 3),
    }
