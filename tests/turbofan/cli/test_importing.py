import subprocess
import sys

PROGRAM = """
import sys
from turbofan.cli.importing import importing_quickly

with importing_quickly():
    import turbofan.cli.predicting
    from scipy import stats
assert "scipy.stats" not in sys.modules

import scipy.stats
from sklearn.utils.fixes import scipy as seen_by_sklearn

assert stats.norm is scipy.stats.norm is seen_by_sklearn.stats.norm
"""


def test_the_postponed_module_is_not_loaded_and_works_when_it_is_needed():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
