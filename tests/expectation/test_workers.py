"""Threads, and a real Dask cluster of worker processes on loopback."""

import json
import os
import signal
import socket
from itertools import count, islice

import pytest

import netbound
from netbound import ClusterError, Engine
from netbound.expectation.engine import evaluating
from netbound.expectation.pools import IN_FLIGHT_PER_WORKER, Threads
from netbound.problem.factors.product import own_factors
from tests.support import INSTANCES

NETWORK = netbound.load(INSTANCES / "transportation.yaml")
LONG_WALK = {"methods": "initial", "refine": 8, "max_solves": 2**21}


@pytest.fixture(scope="module")
def one_thread():
    return netbound.bound(NETWORK, engine=Engine(workers=1), **LONG_WALK)


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        yield cluster


def test_the_result_does_not_depend_on_the_threads(one_thread):
    assert netbound.bound(NETWORK, engine=Engine(workers=3), **LONG_WALK) == one_thread


def test_a_warm_walk_agrees_with_cold_starts_in_small_chunks():
    with evaluating(netbound.load(INSTANCES / "transportation-3.yaml")) as evaluator:
        warm = evaluator.expectation(own_factors(evaluator.problem))
        evaluator.solver, evaluator.chunk_size = evaluator.solver.on(evaluator.problem), 50
        assert evaluator.expectation(own_factors(evaluator.problem)) == pytest.approx(warm, rel=1e-13)


def test_only_a_few_tasks_are_drawn_ahead():
    tasks = count()
    assert list(islice(Threads(2).map(lambda _, task: task, None, tasks), 5)) == [0, 1, 2, 3, 4]
    assert next(tasks) <= 5 + 2 * IN_FLIGHT_PER_WORKER


def test_a_cluster_gives_the_same_results(cluster, run):
    for *words, file in (
        ["estimate", "--samples", "20000", "vehicle"],
        ["estimate", "--risk", "1e-9", "--samples", "50000", "vehicle"],
        ["tighten", "--max-solves", "150000", "vehicle"],
        ["explain", "--samples", "3000", "vehicle"],
        ["dispatch", "--samples", "200", "vehicle-periods"],
        ["decide", "--time", "600", "routes-contracts"],
    ):
        words = [*words, INSTANCES / f"{file}.yaml", "--format", "json"]
        assert json.loads(run(*words, "--scheduler", cluster.scheduler_address).stdout) == json.loads(
            run(*words).stdout
        )
    assert cluster.scheduler.n_tasks > 4


def test_a_lost_worker_changes_nothing(cluster, one_thread):
    victims = [worker.pid for worker in cluster.workers.values()][:1]

    def kill_one(progress):
        if progress.share > 0.2 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    engine = Engine(scheduler=cluster.scheduler_address)
    assert netbound.bound(NETWORK, engine=engine, progress=kill_one, **LONG_WALK) == one_thread
    assert not victims


def test_an_unreachable_scheduler_is_a_clear_error(run, monkeypatch):
    monkeypatch.setattr("netbound.expectation.remote.CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:  # bound, so that nothing else can be listening there
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = run("bound", INSTANCES / "tiny.yaml", INSTANCES / "tiny.yaml", "--scheduler", address)
    assert result.exit_code == 2 and result.stderr.count(f"cannot reach a Dask scheduler at {address}") == 1


def test_a_scheduler_with_no_workers_is_a_clear_error(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("netbound.expectation.remote.NO_WORKER_SECONDS", 0.5)
    empty = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with empty, pytest.raises(ClusterError, match="no workers"):
        netbound.bound(NETWORK, engine=Engine(scheduler=empty.scheduler_address))
