import subprocess
from pathlib import Path

from tests.running import TRUEUP

EXAMPLES = Path(__file__).parents[1] / "examples"


def examples(folder, *options):
    return subprocess.run([TRUEUP, "examples", *options], cwd=folder, capture_output=True, text=True)


def test_they_are_written_whole_and_may_be_written_again(tmp_path):
    assert [examples(tmp_path).returncode, examples(tmp_path).returncode] == [0, 0]
    for name in ("rider-26-year.csv", "mappings/billing-export.toml", "decoupling/pyproject.toml"):
        assert (tmp_path / "examples" / name).read_bytes() == (EXAMPLES / name).read_bytes()
    assert [path.name for path in tmp_path.iterdir()] == ["examples"]


def test_an_edited_file_is_kept_and_nothing_is_written(tmp_path):
    (tmp_path / "write-offs.csv").write_text("mine")
    done = examples(tmp_path, "--out", ".")
    assert (done.returncode, "write-offs.csv exists, and differs" in done.stderr) == (1, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
