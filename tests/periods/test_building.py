"""`dispatch --decide`, on cases that can be worked by hand or by trying every choice."""

import itertools
import json

import pytest

import netbound
from netbound.network.fixing import with_values

# With hindsight one orders just enough, and never needs the express van. Blind, the van saves a guess.
VAN = """
periods: 2
outside: Works
demand: {Shop: {by_period: [0, {0: 1/2, 10: 1/2}]}}
shortage_cost: 100
links:
  - {id: slow, from: Works, to: Shop, cost: 4, takes: 1}
  - {id: bin, from: Shop, to: Works, cost: 0}
  - {id: van, from: Works, to: Shop, cost: 5, capacity: 0}
decisions: [{id: van, cost: 6, whole: true, max: 1, capacity: {van: 10}}]
"""


def test_what_is_not_worth_building_with_hindsight_can_be_without(run, write):
    done = run("decide", write(VAN), "--format", "json")
    assert json.loads(done.stdout)[0]["decisions"] == {"van": 0} and "dispatch --decide" in done.stderr
    (record,) = json.loads(run("dispatch", "net.yaml", "--decide", "--samples", 100, "--format", "json").stdout)
    assert (record["decisions"], record["status"], record["mean"]) == ({"van": 1}, "exact", 31)
    assert 31 - 1e-8 < record["lower"] <= 31
    assert "Best found" in run("dispatch", "net.yaml", "--decide", "--samples", 100).stdout


DAM = """
periods: 4
outside: Sea
start: {Dam: 10}
supply: {Dam: {0: 1/2, 30: 1/2}}
demand: {Town: 14}
shortage_cost: 90
links:
  - {id: store, from: Dam, to: Dam, cost: 0, takes: 1, capacity: 5}
  - {from: Dam, to: Sea, cost: 0}
  - {id: pipe, from: Dam, to: Town, cost: 1, capacity: 8, fail: 10%}
  - {id: desal, from: Sea, to: Town, cost: 30, capacity: 0}
decisions:
  - {id: raise, cost: 70, whole: true, max: 2, capacity: {store: 9}}
  - {id: widen, cost: 100, whole: true, max: 1, capacity: {pipe: 6}}
  - {id: desal, cost: 300, whole: true, max: 2, capacity: {desal: 5}}
constraints: [{id: budget, sum: {raise: 70, widen: 100, desal: 300}, at_most: 560}]
"""


@pytest.mark.parametrize("solver", ["auto", "networkx"])
def test_the_choice_is_the_best_of_all(read, solver):
    network = read(DAM if solver == "auto" else DAM.replace("periods: 4", "periods: 2"))
    choices = [
        {"raise": raised, "widen": widened, "desal": plants}
        for raised, widened, plants in itertools.product(range(3), range(2), range(3))
        if 70 * raised + 100 * widened + 300 * plants <= 560
    ]
    costs = [netbound.dispatch(with_values(network, one), samples=100, method="sddp").mean for one in choices]
    result = netbound.dispatch(network, decide=True, samples=100, engine=netbound.Engine(solver))
    assert result.decisions == choices[costs.index(min(costs))]
    assert result.mean == pytest.approx(min(costs)) and 0.995 * min(costs) < result.lower <= min(costs) + 1e-9


def test_a_fractional_decision_with_no_max(read):
    """A newsvendor: the fourth unit sells with chance 1/2 and saves 100, and the eleventh never sells."""
    result = netbound.dispatch(
        read(
            VAN.replace("whole: true, max: 1, capacity: {van: 10}", "capacity: {van: 1}").replace(
                "cost: 6", "cost: 0.5"
            )
        ),
        decide=True,
        samples=100,
    )
    assert result.decisions == {"van": 10} and result.status == "exact" and result.mean == 30


def test_a_choice_is_made_that_avoids_every_dead_end(read):
    text = VAN.replace("shortage_cost: 100\n", "").replace("cost: 4, takes: 1", "cost: 4, takes: 1, capacity: 3")
    assert netbound.dispatch(read(text.replace("cost: 6", "cost: 600")), decide=True, samples=100).decisions == {
        "van": 1
    }
    with pytest.raises(netbound.NoChoiceError, match="no choice of the decisions"):
        netbound.dispatch(read(text.replace("van: 10", "van: 6")), decide=True, samples=100)


def test_with_too_many_outcomes_to_list_the_floor_comes_from_the_means(read):
    spares = "".join(f"  - {{from: Works, to: Shop, cost: {50 + i}, capacity: 1, fail: 50%}}\n" for i in range(30))
    result = netbound.dispatch(read(VAN.replace("decisions:", f"{spares}decisions:")), decide=True, samples=200)
    assert result.decisions == {"van": 1} and result.lower == pytest.approx(20) and result.lower <= 20
    assert result.optimality_gap >= 11


def test_a_total_that_falls_without_end_is_refused(read):
    text = VAN.replace("cost: 6, whole: true, max: 1", "cost: -1")
    with pytest.raises(netbound.NoChoiceError, match="give each decision a `max`"):
        netbound.dispatch(read(text), decide=True, samples=10)


def test_an_interrupted_choice_still_has_a_rule(read):
    def interrupt(progress):
        raise KeyboardInterrupt

    result = netbound.dispatch(read(DAM), decide=True, samples=100, progress=interrupt)
    assert result.status == "interrupted" and set(result.decisions) == {"raise", "widen", "desal"}
    assert result.lower <= result.interval[1]


def test_there_must_be_something_to_decide(run, write):
    done = run("dispatch", write(VAN.partition("decisions")[0]), "--decide")
    assert done.exit_code == 2 and "nothing to decide" in done.stderr
