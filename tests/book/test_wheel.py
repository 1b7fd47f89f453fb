import json
import os
import subprocess
import sys
import zipfile

import pytest

pytestmark = pytest.mark.book


def test_the_wheel_runs_a_chapter_away_from_the_checkout(root, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=root, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    for needed in ("_config.yml", "book/_static/book.css", "book/index.md", "data/claims/levy.csv"):
        assert (site / "turbofan" / "_project" / needed).is_file()
    command = [sys.executable, "-c", "from turbofan.cli import main; main()", "run", "cmapss"]
    env = os.environ | {"PYTHONPATH": str(site), "TURBOFAN_OFFLINE": "1"}
    options = {"cwd": tmp_path, "env": env, "capture_output": True, "text": True}
    assert "only in a checkout" in subprocess.run([*command, "--record"], **options).stderr
    done = subprocess.run(command, **options)
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "runs/cmapss/results.json").read_text())["values"]["age_rmse"] > 0
