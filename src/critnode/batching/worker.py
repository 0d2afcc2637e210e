"""What a worker does with one task, wherever it runs."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

import critnode
from critnode.batching.cases import ATTRIBUTES, FILES, READING, SETTINGS, Task
from critnode.errors import InputError
from critnode.modelling.settings import Settings

Outcome = dict[str, Any]  # Cells of the results file.


def run_task(task: Task) -> Outcome:
    """Solve one case. Whatever goes wrong with it becomes its outcome."""
    with tempfile.TemporaryDirectory(prefix="critnode-") as folder:
        copies = {
            role: Path(folder, role, os.path.basename(task.options[role])) for role in task.files
        }
        try:
            _unpack(task, copies)
            outcome = _solve(task.options | copies)
        except InputError as error:
            outcome = failure(str(error))
        except Exception as error:
            outcome = failure(f"{type(error).__name__}: {error}")

    def as_given(message: str) -> str:
        for role, copy in copies.items():
            message = message.replace(str(copy), task.options[role])
        return message

    if "error" in outcome:
        return outcome | {"error": as_given(outcome["error"])}
    return outcome | {"notes": [as_given(note) for note in outcome["notes"]]}


def failure(message: str) -> Outcome:
    return {"status": "error", "error": message, "version": critnode.__version__}


def _unpack(task: Task, copies: dict[str, Path]) -> None:
    """Readers go by a file's name as well as its content, so each copy keeps the name."""
    for role, content in task.files.items():
        if isinstance(content, str):
            raise InputError(content)
        copies[role].parent.mkdir()
        copies[role].write_bytes(content)


def _solve(options: dict[str, Any]) -> Outcome:
    from critnode.formats import read
    from critnode.modelling.ids import find_labels
    from critnode.modelling.model import build_model
    from critnode.solving import solve_model

    def chosen(*names: str) -> dict[str, Any]:
        return {name: options[name] for name in names if name in options}

    # The cases are what runs side by side, so each gets one thread unless it asks for more.
    settings = Settings(**{"threads": 1, **chosen(*SETTINGS)})
    if not isinstance(settings.leaf_inequalities, bool):
        raise InputError("leaf_inequalities must be true or false")
    network = read(options["network"], **chosen(*FILES[1:], *READING))
    nodes, edges = find_labels(network, "protect", _as_typed(options.get("protect", [])))
    keywords = chosen("targets", *ATTRIBUTES, "fill", "parallel")
    model = build_model(network, protect=[*nodes, *edges], **keywords)
    solution = solve_model(model.with_budget(options["budget"]), settings)
    extras = {"notes": solution.notes, "version": critnode.__version__}
    outcome: Outcome = json.loads(json.dumps(solution.to_dict() | extras, default=str))
    return outcome


def _as_typed(protect: Any) -> list[str]:
    labels = protect if isinstance(protect, list) else [protect]
    return [",".join(map(str, each)) if isinstance(each, list) else str(each) for each in labels]
