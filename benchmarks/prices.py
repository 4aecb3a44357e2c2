"""Random costs: sampling beside LEMON on the same scenarios, a long history of prices, and the guaranteed widths.

python -m benchmarks.prices
"""

import tempfile
from pathlib import Path

import numpy as np

import netbound
from benchmarks.networks import transportation, with_history, with_prices
from benchmarks.peers import Plain, build_lemon, lemon
from benchmarks.scale import measured
from benchmarks.speed import best_time
from netbound.files.writing import to_yaml
from netbound.periods.repricing import solving_directly

SAMPLES, LISTED, CENTS = 8_000, 1_000, 100
ONE = netbound.Engine(workers=1)


def against_lemon(network: netbound.Network) -> None:
    own = best_time(lambda: netbound.estimate(network, samples=SAMPLES, engine=ONE)) / SAMPLES
    with solving_directly(network, ONE) as direct:
        (stage,), links = direct.hindsight.timeline.stages, len(network.links)
        answers = direct.hindsight.costs(outcomes := stage.draw(0, 0, 0, LISTED))
    data = stage.data(outcomes)
    capacities, costs = (
        data.capacity[:, :links].astype(np.int64),
        np.rint(data.cost[:, :links] * CENTS).astype(np.int64),
    )
    solve = lemon(Plain(stage.ends[:links], costs[0], capacities[0], data.supply[0].astype(np.int64)), iter(costs))
    found, seconds = np.array([solve(np.arange(links, dtype=np.int32), row) for row in capacities]).T
    assert np.allclose(found / CENTS, answers, rtol=1e-12)
    print(f"{network.name}: a sample takes {own * 1e6:,.0f} µs, and LEMON {seconds.mean() / own:.2f} times as long")


def main() -> None:
    priced, history = with_prices(transportation(300)), with_history(transportation(286))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "history.yaml").write_text(to_yaml(history))
        seconds, megabytes = measured("-m", "netbound", "estimate", str(path))
        print(f"{history.name}, {len(history.links):,} links: `estimate` takes {seconds:.1f} s and {megabytes:.0f} MB")
    if build_lemon():
        against_lemon(priced)
    for network in (priced, history):
        result, mean = netbound.tighten(network, time=30), netbound.estimate(network).mean
        assert result.lower <= mean <= result.upper
        print(
            f"{network.name}: guaranteed width {result.gap:,.0f} ({result.relative_gap:.1%}) in 30 s, "
            f"by {result.lower_method} and {result.upper_method}"
        )


if __name__ == "__main__":
    main()
