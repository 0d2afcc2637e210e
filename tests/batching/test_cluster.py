"""A Dask cluster of threads on loopback, whose faults are staged."""

from types import SimpleNamespace

import pytest

import critnode
from critnode.batching import cluster, worker

distributed = pytest.importorskip("distributed")

GLOB = "trees/*/edges.csv"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    options |= {"local_directory": tmp_path_factory.mktemp("dask"), "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as local:
        yield local.scheduler_address


def test_cases_that_shared_a_worker_with_a_fatal_one_are_tried_alone(trees, address, monkeypatch):
    held, submit = [], distributed.Client.submit

    def run_task(task):
        """As Dask does, blame the first case's fault on all that were sent along with it."""
        held.append(task.key)
        if len(held) <= 3 or task.key == held[0]:
            raise distributed.KilledWorker(task.key, SimpleNamespace(address="a worker"), 3)
        return real_run_task(task)

    def submit_when_idle(client, *arguments, **options):
        assert len(held) < 3 or not any(client.processing().values())
        return submit(client, *arguments, **options)

    real_run_task = worker.run_task
    monkeypatch.setattr(worker, "run_task", run_task)
    monkeypatch.setattr(distributed.Client, "submit", submit_when_idle)
    rows = critnode.batch(GLOB, "out.csv", scheduler=address, budget=1)
    assert sorted(row["status"] for row in rows) == ["error", "optimal", "optimal"]
    assert [row["key"] for row in rows if "ran alone" in str(row["error"])] == held[:1]


def test_a_worker_of_another_version_gets_one_message_and_no_row(trees, address, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "installed_version", lambda: "9.0")
        with pytest.raises(
            critnode.InputError, match=r"a worker has critnode .*, and this is 9\.0"
        ):
            critnode.batch(GLOB, "out.jsonl", scheduler=address, budget=1)
    with open("out.jsonl") as file:
        assert not file.read()
