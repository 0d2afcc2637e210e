from pathlib import Path

import pytest

import critnode


def pytest_make_parametrize_id(val):
    """Workbooks and gzip files hold the time, and parallel workers must agree on every id."""
    return "bytes" if isinstance(val, bytes) else None


@pytest.fixture
def read(tmp_path, monkeypatch):
    """`critnode.read` on files with the given contents."""
    monkeypatch.chdir(tmp_path)

    def save(name, content):
        if content is None:
            return None
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    def run(content, nodes=None, pairs=None, name="net", **options):
        files = save(name, content), save("nodes.csv", nodes), save("pairs.csv", pairs)
        return critnode.read(*files, **options)

    return run
