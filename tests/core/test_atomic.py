import pytest

from critnode import InputError
from critnode.core.atomic import replacing


def test_a_failed_write_leaves_the_old_file_and_no_scratch(tmp_path):
    path = tmp_path / "plan.json"
    with replacing(path) as scratch:
        scratch.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"cannot write .*plan\.json"):
        with replacing(tmp_path / "missing" / "plan.json"):
            pass
