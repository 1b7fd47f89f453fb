import subprocess
import sys

PROGRAM = """
import sys
from turbofan.cli.importing import POSTPONED, importing_quickly

with importing_quickly():
    import turbofan.cli.predicting
    from scipy import stats
assert sys.modules.keys().isdisjoint(POSTPONED)

import numpy
import scipy.stats
from sklearn.utils.fixes import scipy as seen_by_sklearn

assert stats.norm is scipy.stats.norm is seen_by_sklearn.stats.norm
assert numpy.testing is sys.modules["numpy.testing"]
numpy.testing.assert_equal(scipy.spatial.distance.cityblock([0, 0], [1, 2]), 3)
"""


def test_the_postponed_modules_are_not_loaded_and_work_when_they_are_needed():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
