"""Where no rule is feasible, the advice fits what the file already has."""

import pytest

import netbound

# Either outcome of period 2 can be met with hindsight, but the order must be placed before it is known.
BLIND_ORDER = """
periods: 2
outside: World
links:
  - {id: order, from: World, to: Shop, cost: 1, takes: 1, capacity: 5}
"""
DEMAND = "demand: {Shop: {by_period: [0, {1: 0.5, 2: 0.5}]}}\n"
CHOICE = "decisions: [{id: more, cost: 1, max: 1, capacity: {order: 1}}]\n"
FORCED = """
  - {from: Shop, to: World, cost: 0, period: 2, lower: 2, capacity: 2}
supply: {Shop: {by_period: [0, {0: 0.5, 1: 0.5}]}}
"""


@pytest.mark.parametrize("decide", [False, True])
@pytest.mark.parametrize(
    ("more", "advice"),
    [
        (DEMAND, "set shortage_cost to let demand go unmet"),
        (FORCED, "reduce a link's `lower` if that is the cause"),
        (FORCED + "shortage_cost: 9\n", "shortage_cost does not lift a link's `lower`"),
    ],
)
def test_the_advice_names_a_lower_and_no_shortage_cost_that_is_set(tmp_path, decide, more, advice):
    (tmp_path / "net.yaml").write_text(BLIND_ORDER + more + CHOICE)
    with pytest.raises(netbound.NoOptimumError) as raised:
        netbound.dispatch(netbound.load(tmp_path / "net.yaml"), decide=decide, method="sddp", samples=20)
    assert str(raised.value).splitlines()[-1].strip().startswith(advice)


def test_with_a_shortage_cost_and_no_lower_only_the_surplus_is_named(tmp_path):
    text = """
periods: 2
outside: World
shortage_cost: 9
supply: {Dam: {by_period: [1, 0]}}
links:
  - {from: Dam, to: A, cost: 0, takes: 1}
  - {from: Dam, to: B, cost: 0, takes: 1}
  - {from: A, to: World, cost: 0, capacity: a}
  - {from: B, to: World, cost: 0, capacity: b}
joint: {a: [0, 1], b: [1, 0]}
"""
    (tmp_path / "net.yaml").write_text(text)
    with pytest.raises(netbound.NoOptimumError, match="\n  give what is left over somewhere to go"):
        netbound.dispatch(netbound.load(tmp_path / "net.yaml"), method="sddp", samples=20)
