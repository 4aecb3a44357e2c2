"""A Dask cluster of our own, on loopback, that is stopped, killed or lacks netbound."""

import json
import os
import signal
import socket
import subprocess
import sys

import pytest

import netbound
from netbound import ClusterError, Engine
from tests.clock import LAUNCH, PATIENCE
from tests.support import INSTANCES, in_order

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals")

VEHICLE = INSTANCES / "vehicle.yaml"
NETWORK, TRUTH = netbound.load(VEHICLE), -17_515  # to within 2, by 10^8 samples


class Dask:
    def __init__(self, folder):
        with socket.socket() as unused:
            unused.bind(("127.0.0.1", 0))
            self.port = unused.getsockname()[1]
        self.address, self.folder, self.processes = f"tcp://127.0.0.1:{self.port}", folder, {}

    def start(self, without_netbound=None):
        from distributed import Client

        for role, words in {
            "scheduler": ["--port", str(self.port), "--dashboard-address", "127.0.0.1:0"],
            "worker": [self.address, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"],
        }.items():
            hide = "sys.modules['netbound'] = None; " * (role == without_netbound)
            code = f"import sys; {hide}from distributed.cli.dask_{role} import main; main()"
            command = [sys.executable, "-c", code, "--host", "127.0.0.1", *words]
            self.processes[role] = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        with Client(self.address, timeout=PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=PATIENCE)
        return Engine(scheduler=self.address)

    def signaller(self, role, number):
        """A listener that sends the signal once the run is under way."""
        return lambda progress: progress.task in ("chain", "sampling") and self.processes[role].send_signal(number)


@pytest.fixture
def dask(folder):
    yield (made := Dask(folder))
    for process in made.processes.values():
        process.kill()
        process.wait()


@pytest.mark.parametrize("role", ["scheduler", "worker"])
@pytest.mark.filterwarnings("ignore:the Dask cluster")
def test_a_stopped_process_does_not_hold_up_the_time_limit(dask, role, clock):
    def stop_it(progress):
        if progress.task == "chain" and not clock.is_running:
            dask.processes[role].send_signal(signal.SIGSTOP)
            clock.let_run()

    result = netbound.tighten(NETWORK, time=1, engine=dask.start(), progress=stop_it)
    assert clock.is_running
    assert result.status == "time" and in_order(result.lower, TRUTH, result.upper)


@pytest.mark.filterwarnings("ignore:the Dask cluster")
def test_explain_and_decide_end_on_a_worker_that_never_answers(dask, clock, monkeypatch):
    monkeypatch.setattr("netbound.expectation.deadline.FIRST_RESULT_SECONDS", PATIENCE)
    clock.let_run()
    engine = dask.start()
    dask.processes["worker"].send_signal(signal.SIGSTOP)
    assert netbound.explain(NETWORK, time=0.5, engine=engine).status == "time"
    result = netbound.decide(netbound.load(INSTANCES / "vehicle-placement.yaml"), time=0.5, engine=engine)
    assert result.status == "time" and result.lower < TRUTH < result.upper


def test_the_last_workers_death_keeps_the_interval(dask, monkeypatch):
    monkeypatch.setattr("netbound.expectation.remote.NO_WORKER_SECONDS", 2)
    with pytest.raises(ClusterError, match="no workers") as caught:
        netbound.estimate(
            NETWORK, risk=1e-9, time=600, engine=dask.start(), progress=dask.signaller("worker", signal.SIGKILL)
        )
    low, high = caught.value.result.interval
    assert low < TRUTH < high


def test_the_schedulers_death_is_one_line_and_the_bracket_so_far(dask):
    from distributed import Client

    dask.start()
    words = ["tighten", VEHICLE, "--time", "600", "--scheduler", dask.address, "--format", "json"]
    run = subprocess.Popen([*LAUNCH, *words], stdout=-1, stderr=-1, text=True)
    try:
        with Client(dask.address, set_as_default=False) as client:
            while run.poll() is None and not client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks):
                pass
        dask.processes["scheduler"].kill()
        output, said = run.communicate(timeout=PATIENCE)
    finally:
        run.kill()
    [result] = json.loads(output)
    assert run.returncode == 2 and result["lower"] < TRUTH < result["upper"]
    assert [line for line in said.splitlines() if not line.startswith("note: for a far")] == [
        f"error: the Dask scheduler at {dask.address} has gone away"
    ]


@pytest.mark.parametrize("role", ["scheduler", "worker"])
def test_a_missing_netbound_is_blamed_on_the_right_process(dask, role):
    with pytest.raises(ClusterError, match=f"netbound is not installed on the Dask {role} at"):
        netbound.estimate(NETWORK, samples=100_000, engine=dask.start(without_netbound=role))
