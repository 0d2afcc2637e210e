import pytest

import critnode


@pytest.fixture
def trees(tmp_path, monkeypatch):
    """Work in an empty folder but for trees/0 to trees/2, and return their networks."""
    monkeypatch.chdir(tmp_path)
    return [critnode.generate(20, seed=seed, output=f"trees/{seed}") for seed in range(3)]


@pytest.fixture
def in_process(monkeypatch):
    """Run tasks without the wait for new processes, and list those that ran."""
    from critnode.batching import running, worker

    ran = []

    def run_here(tasks, jobs):
        for task in tasks:
            ran.append(task)
            yield task.key, worker.run_task(task)

    monkeypatch.setattr(running, "run_locally", run_here)
    return ran
