import subprocess
import threading

import pytest

import critnode
from critnode.methods.paper import highs_process
from critnode.methods.run import WORKER_NAME


@pytest.fixture
def processes(monkeypatch):
    started, start = [], subprocess.Popen

    def recorded(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    return started


@pytest.mark.parametrize("method", ["chain", "benders"])
def test_only_large_models_get_a_process_and_it_gives_the_same(method, processes, monkeypatch):
    network = critnode.generate(12, "type1")
    here = critnode.solve(network, "20%", method=method)
    assert not processes
    monkeypatch.setattr(highs_process, "MOST_ROWS_HERE", 0)
    apart = critnode.solve(network, "20%", method=method)
    assert (apart.status, apart.objective) == ("optimal", pytest.approx(here.objective))
    assert processes and all(process.poll() is not None for process in processes)


def test_highs_runs_here_if_no_process_can_start(monkeypatch):
    monkeypatch.setattr(highs_process, "MOST_ROWS_HERE", 0)
    monkeypatch.setattr("sys.executable", "no such program")
    assert critnode.solve(critnode.generate(12), 2, method="chain").status == "optimal"


@pytest.mark.parametrize("reason", ["interrupted", "stalled"])
def test_highs_is_gone_after_ctrl_c_or_its_death_in_the_first_lp(reason, processes):
    def progress(state):
        if state.seconds > 1 and processes:
            if reason == "interrupted":
                raise KeyboardInterrupt
            processes[0].kill()

    solution = critnode.solve(critnode.generate(200), "10%", method="chain", progress=progress)
    for thread in threading.enumerate():
        if thread.name == WORKER_NAME:
            thread.join(5)
            assert not thread.is_alive()
    assert solution.stop_reason == reason and solution.nodes
    assert all(process.poll() is not None for process in processes)
