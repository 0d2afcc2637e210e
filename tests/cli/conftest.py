import json
from pathlib import Path

import pytest

from critnode import cli


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command beside path.csv, the path 001 - b - c - d - e; gives its standard output.

    Its standard error is kept as `command.notes`.
    """
    monkeypatch.chdir(tmp_path)
    Path("path.csv").write_text("source,target\n001,b\nb,c\nc,d\nd,e\n")

    def run(line, *more, status=0):
        assert cli.run([*line.split(), *map(str, more)]) == status
        out, run.notes = capsys.readouterr()
        if status == 2:
            assert out == ""
            return run.notes
        return json.loads(out) if "--json" in line else out

    return run
