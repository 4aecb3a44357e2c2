"""A decision may enlarge one way of a two-way link, or both."""

import pytest

import netbound


@pytest.mark.parametrize(("named", "there", "back"), [("A-B", 2, 2), ("B-A", 1, 2), ("B-A@2", 1, 1.5)])
def test_a_decision_adds_to_the_way_that_it_names_in_a_repeated_network(read, named, there, back):
    def mean_capacity(sender, receiver):
        network = read(f"""
periods: 2
supply: {{{sender}: 5}}
demand: {{{receiver}: 5}}
shortage_cost: 1
links: [{{from: A, to: B, cost: 0, capacity: 1, two_way: true}}]
decisions: [{{id: wider, value: 1, capacity: {{{named}: 1}}}}]
""")
        return 5 - netbound.estimate(network, exact=True).mean / 2

    assert mean_capacity("A", "B") == there
    assert mean_capacity("B", "A") == back
