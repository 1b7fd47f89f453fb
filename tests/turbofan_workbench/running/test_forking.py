import os
import sys
from contextlib import suppress

import psutil
import pytest

from turbofan.errors import ChapterError
from turbofan_workbench.running import forking
from turbofan_workbench.running.execution import NEW_KERNEL, ONE_THREAD, execute

pytestmark = [
    pytest.mark.skipif(not forking.can_fork(), reason="only Linux forks its kernels"),
    pytest.mark.xdist_group("forking"),
]

MODULES = ("ipykernel.kernelapp", "matplotlib.pyplot", "pandas", "not_installed")
STUDY = """# %%
import os
import sys

had_pandas = "pandas" in sys.modules
import pandas
from turbofan import Study

study = Study("copy", globals())
study.keep(had_pandas=had_pandas, was_marked=hasattr(pandas, "mark"))
study.keep(variable=float(os.environ.get("OF_ONE_RUN", 0)))
pandas.mark = True
{then}
study.check()
"""


@pytest.fixture(scope="module")
def launcher():
    with forking.forked_kernels(MODULES, ONE_THREAD) as command:
        yield command


def run(folder, launcher, then="", **variables):
    path = folder / "copy.py"
    path.write_text(STUDY.format(then=then))
    variables["TURBOFAN_CACHE"] = str(folder / ".cache")
    return execute(str(path), {}, variables, launcher=launcher)


def printed(done):
    return "".join(output.get("text", "") for output in done.notebook.cells[0].outputs)


def test_kernels_share_their_imports_and_nothing_else(launcher, tmp_path, capfd):
    first = run(tmp_path, launcher, OF_ONE_RUN="7")
    (tmp_path / "seen.txt").write_text("3")
    second = run(tmp_path, launcher, "study.keep(seen=int(open('seen.txt').read()))")
    assert first.results.values == {"had_pandas": 1, "was_marked": 0, "variable": 7}
    assert second.results.values == {"had_pandas": 1, "was_marked": 0, "variable": 0, "seen": 3}
    assert f"file:{tmp_path / 'seen.txt'}" in second.states
    assert any(name.startswith("package:") and "pandas" in name for name in second.states)
    assert capfd.readouterr() == ("", "")


def test_a_copy_is_set_up_as_a_new_kernel_is(launcher, tmp_path):
    then = """import matplotlib
print(pandas.get_option("display.max_columns"), matplotlib.get_backend(), repr(sys.stdin.read()))
print(get_ipython().parent.parent.parent_handle == os.getppid())"""
    copied = printed(run(tmp_path, launcher, then))
    new = printed(run(tmp_path, NEW_KERNEL, then))
    assert copied == new
    assert "\nTrue\n" in copied  # or it would outlive a build that is killed


def test_a_kernel_that_never_starts_is_reported(tmp_path):
    with pytest.raises(ChapterError, match="died"):
        run(tmp_path, [sys.executable, "-c", "pass"])


def test_a_kernel_that_dies_is_reported(launcher, tmp_path):
    with pytest.raises(ChapterError, match="died"):
        run(tmp_path, launcher, "os._exit(1)")


def test_a_kernel_ends_when_its_proxy_is_stopped(launcher, tmp_path):
    then = f"""import psutil, time
open("pid", "w").write(str(os.getpid()))
for child in psutil.Process({os.getpid()}).children():
    if {launcher[-1]!r} in child.cmdline():
        child.kill()
time.sleep(600)"""
    with pytest.raises(ChapterError, match="died"):
        run(tmp_path, launcher, then)
    kernel = int((tmp_path / "pid").read_text())
    with suppress(psutil.NoSuchProcess):
        psutil.Process(kernel).wait(60)
    assert not psutil.pid_exists(kernel)
