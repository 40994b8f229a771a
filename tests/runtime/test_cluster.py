"""Against a real scheduler and two workers, all on loopback."""

import socket
import subprocess
import sys

import pytest
from systems import needs_unix
from uncertainty_helpers import HIPPS, command

from ftsolve import monte_carlo
from ftsolve.analysis.montecarlo.experiment import MonteCarlo
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.analysis.study.study import Study
from ftsolve.formats import load
from ftsolve.runtime.options import Options

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    where = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **where) as running:
        yield running


def test_a_batch_gives_the_same_bytes(cluster, tmp_path):
    bad = tmp_path / "bad.dag"
    bad.write_text("top := e; p(e) = 0.1;")
    arguments = ("mc", HIPPS, bad, tmp_path / "absent.dag", HIPPS, "--csv")
    here, there = command(*arguments), command(*arguments, "--scheduler", cluster.scheduler_address)
    assert (there.returncode, there.stdout, there.stderr) == (2, here.stdout, here.stderr)
    assert len(here.stdout.splitlines()) == 3


def test_a_worker_that_dies_half_way_changes_nothing(cluster):
    killed = []

    def kill_a_worker(series, first, values):
        if first > 100_000 and not killed:
            killed.append(next(iter(cluster.workers.values())).process.process)
            killed[0]._process.kill()

    experiment = Experiment(trials=300_000, scheduler=cluster.scheduler_address)
    rows = Study().run(MonteCarlo(experiment, kill_a_worker), load(HIPPS)).rows
    assert killed and rows == monte_carlo(load(HIPPS), trials=300_000, options=Options(jobs=1))


def test_an_unreachable_scheduler_gets_one_message():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        done = command("mc", HIPPS, "--scheduler", address)
    assert done.returncode == 2
    assert (
        done.stderr == f"error: --scheduler: no Dask scheduler answers at {address}; start one with `dask scheduler`\n"
    )


def test_the_time_limit_holds_when_the_scheduler_never_greets():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        done = command("mc", HIPPS, "--timeout", 2, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert done.returncode == 3 and len(done.stderr.splitlines()) == 1


@needs_unix("SIGSTOP")
@pytest.mark.parametrize("models", [1, 2])
def test_the_time_limit_holds_when_the_scheduler_falls_silent(models):
    """This scheduler stops itself at the first task, as on a machine that goes to sleep."""
    script = """
import os, signal, time, distributed
class Sleep(distributed.SchedulerPlugin):
    def update_graph(self, *_, **__):
        os.kill(os.getpid(), signal.SIGSTOP)
where = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **where)
cluster.scheduler.add_plugin(Sleep())
print(cluster.scheduler_address, flush=True)
time.sleep(200)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            done = command("mc", *[HIPPS] * models, "--timeout", 3, "--scheduler", address)
        finally:
            scheduler.kill()
    assert done.returncode == 3 and "time limit of 3 s" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("analysis", ["prob", "importance"])
def test_a_simulation_gives_the_same_bytes(cluster, analysis):
    arguments = (analysis, HIPPS.replace("hipps.dag", "cooling.dag"), "--method", "simulation", "--csv")
    here, there = command(*arguments), command(*arguments, "--scheduler", cluster.scheduler_address)
    assert (there.returncode, there.stdout) == (0, here.stdout) and ",simulation," in here.stdout
