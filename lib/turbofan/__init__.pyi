import typing

from . import metrics as metrics
from . import plots as plots
from .data.datasets import load_cmapss as load_cmapss
from .data.datasets import load_phm08 as load_phm08
from .data.datasets import load_rates as load_rates
from .data.fleet import Fleet as Fleet
from .data.measured import load_fleet as load_fleet
from .data.reading.fleets import read_fleet as read_fleet
from .data.simulation import simulate_fleet as simulate_fleet
from .errors import DataWarning as DataWarning
from .errors import InputError as InputError
from .estimators.estimator import Estimator as Estimator
from .estimators.methods import make_estimator as make_estimator
from .evaluation.bootstrap import paired as paired
from .evaluation.causality import look_ahead as look_ahead
from .evaluation.holdout import backtest as backtest
from .evaluation.servicing import due_for_service as due_for_service
from .models.stable import fit_stable as fit_stable
from .signals.decomposition import ceemdan as ceemdan
from .signals.decomposition import ceemdan_batch as ceemdan_batch
from .signals.decomposition import eemd as eemd
from .signals.decomposition import emd as emd
from .signals.entropy import permutation_entropy as permutation_entropy
from .signals.wavelets import ewt as ewt

__version__: str

# These need the workbench; see moved.py.
Study: typing.Any
benchmark: typing.Any
cached: typing.Any
show: typing.Any
