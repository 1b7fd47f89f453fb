from unittest.mock import patch

import torch

from turbofan.estimators import age, blend, trees
from turbofan.evaluation import holdout, protocols
from turbofan.models import arma, fractional, markov, sifgm, wear_curves


def altered(owner, name, change):
    """Pass a function's result through `change`."""
    original = getattr(owner, name)
    return patch.object(owner, name, lambda *a, **k: change(original(*a, **k)))


def erase(parameters, _):
    for parameter in parameters:
        parameter.grad.zero_()


def faults(chapter):
    yield (
        ("blend", "autorul_blend"),
        "the experts are late",
        altered(blend.BlendEstimator, "opinions", lambda x: 1.2 * x),
    )
    yield (
        "wear",
        "the posterior is shifted",
        altered(wear_curves.WearCurves, "posterior_means", lambda x: 1.3 * x),
    )
    yield (
        ("trees", "autorul_trees"),
        "the trees see only age",
        altered(trees, "running_features", lambda x: x[:, :1]),
    )
    yield (
        ("trend_lstm", "gru"),
        "no learning",
        patch.object(torch.nn.utils, "clip_grad_norm_", erase),
    )
    yield (
        ("sifgm", "causes"),
        "wrong coefficients",
        altered(sifgm.Case, "coefficients", lambda x: 1.2 * x),
    )
    yield "similarity", "a late answer", altered(sifgm.Case, "similarity_life", lambda x: x + 1)
    yield "levy", "one-sided noise", altered(fractional, "stable_noise", abs)
    yield "grey_markov", "a high forecast", altered(markov, "recursive_forecast", lambda x: x + 0.1)
    yield "ewt_arma", "no differencing", altered(arma, "differences_needed", lambda _: 0)
    yield "age", "a second too many", altered(age, "life_by_age", lambda x: x + 1)
    yield (
        "age",
        "earlier cuts",
        patch.object(protocols, "SHARES", [x - 0.1 for x in protocols.SHARES]),
    )
    yield "age", "fewer units train", altered(holdout, "failure_folds", fewer)


def fewer(folds):
    return [(known[1:], held) for known, held in folds]
