"""Earlier results stay whole, whatever happens to a run."""

import errno

import pytest

from continuation.errors import InputError
from reports.folder import replacing


def write(folder, **files):
    with replacing(folder) as staging:
        for name, text in files.items():
            (staging / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != ".written"}


def test_a_new_run_replaces_its_own_files_and_no_others(tmp_path):
    write(tmp_path / "out", a="1", stale="1")
    (tmp_path / "out" / "notes").write_text("mine")
    write(tmp_path / "out", a="2")
    assert contents(tmp_path / "out") == {"a": "2", "notes": "mine"}


@pytest.mark.parametrize(
    ("fault", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
@pytest.mark.parametrize("name", ["old", "new"])
def test_a_failed_run_leaves_no_trace(tmp_path, fault, seen, name):
    write(tmp_path / "old", a="1")
    with pytest.raises(seen), replacing(tmp_path / name) as staging:
        (staging / "a").write_text("half")
        raise fault
    assert [path.name for path in tmp_path.iterdir()] == ["old"]
    assert contents(tmp_path / "old") == {"a": "1"}


def test_the_list_of_earlier_files_reaches_nothing_outside(tmp_path):
    (tmp_path / "precious").write_text("kept")
    write(tmp_path / "out", a="1")
    (tmp_path / "out" / ".written").write_text(f"../precious\n{tmp_path / 'precious'}")
    write(tmp_path / "out", a="2")
    assert (tmp_path / "precious").read_text() == "kept"
