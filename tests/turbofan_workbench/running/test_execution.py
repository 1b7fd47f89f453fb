import pytest

from turbofan.errors import InputError
from turbofan_workbench.running.execution import execute

STUDY = """# %%
from notes import write

log = open("cell.txt", "w")
log.write("from a cell")
write("from a module")
"""
MODULE = """log = open("module.txt", "w")

def write(text):
    log.write(text)
"""


def test_a_file_that_a_study_leaves_open_is_written_whole(tmp_path):
    (tmp_path / "mine.py").write_text(STUDY)
    (tmp_path / "notes.py").write_text(MODULE)
    with pytest.raises(InputError, match="never calls"):
        execute(str(tmp_path / "mine.py"), {})
    assert (tmp_path / "cell.txt").read_text() == "from a cell"
    assert (tmp_path / "module.txt").read_text() == "from a module"
