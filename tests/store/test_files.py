"""Files are written whole, where they will live."""

import stat

import pytest

from ledger.files import draft_folder, new_file


def test_a_draft_is_made_in_no_private_folder(tmp_path):
    """On Windows it would keep that folder's permissions when it is moved."""
    (plain := tmp_path / "plain").mkdir()
    with new_file(plain / "out.csv") as draft:
        assert (draft.parent, draft.suffix) == (plain, ".csv")
        draft.write_text("whole")
    assert [(path.name, path.read_text()) for path in plain.iterdir()] == [("out.csv", "whole")]
    with draft_folder(plain) as folder:
        assert (folder.parent, stat.S_IMODE(folder.stat().st_mode)) == (plain, stat.S_IMODE(plain.stat().st_mode))
    assert not folder.exists()


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path):
    (out := tmp_path / "out.db").write_text("old")
    with pytest.raises(ZeroDivisionError), new_file(out, force=True) as draft:
        draft.write_text("half")
        draft.with_name(f"{draft.name}-wal").write_text("log")
        raise ZeroDivisionError
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.db", "old")]
