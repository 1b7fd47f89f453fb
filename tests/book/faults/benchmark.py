from unittest.mock import patch

import numpy as np
import torch

from turbofan.estimators import age, blend, gru, trees, wear
from turbofan.models import (
    arma,
    fractional,
    kernel,
    linear_forest,
    markov,
    networks,
    sifgm,
    wear_curves,
)


def altered(owner, name, change):
    """Pass a function's result through `change`."""
    original = getattr(owner, name)
    return patch.object(owner, name, lambda *a, **k: change(original(*a, **k)))


def faults(chapter):
    yield "blend", "equal shares", altered(blend, "stack", lambda x: np.full_like(x, 1 / x.size))
    yield "blend", "late planes", altered(linear_forest.LinearForest, "__call__", lambda x: x + 0.2)
    yield "blend", "a late kernel", altered(kernel.KernelRidge, "__call__", lambda x: x + 0.7)
    yield (
        "wear",
        "the posterior is shifted",
        altered(wear_curves.WearCurves, "posterior_means", lambda x: 1.1 * x),
    )
    yield "ablation", "no groups", patch.object(wear_curves, "UNITS_PER_GROUP", 1000)
    yield (
        ("ablation", "wear"),
        "the trees see no sensor",
        altered(wear, "running_features", lambda x: x[:, :1]),
    )
    yield "trees", "no sensor", altered(trees, "running_features", lambda x: x[:, :1])
    yield "gru", "no change since new", altered(gru, "level_when_new", np.zeros_like)
    yield (
        ("trend_lstm", "gru"),
        "no learning",
        patch.object(torch.nn.utils, "clip_grad_norm_", erase),
    )
    yield "trend_lstm", "a plain RNN", patch.dict(networks.CELLS, lstm=torch.nn.RNN)
    yield "sifgm", "wrong coefficients", altered(sifgm.Case, "coefficients", lambda x: 1.2 * x)
    yield "similarity", "a late answer", altered(sifgm.Case, "similarity_life", lambda x: x + 1)
    yield "levy", "too much noise", altered(fractional, "stable_noise", lambda x: 2 * x)
    yield (
        "grey_markov",
        "a high forecast",
        altered(markov, "recursive_forecast", lambda x: x + 0.01),
    )
    yield "ewt_arma", "no differencing", altered(arma, "differences_needed", lambda _: 0)
    yield "age", "a cycle too many", altered(age, "life_by_age", lambda x: x + 1)


def erase(parameters, _):
    for parameter in parameters:
        parameter.grad.zero_()


def refactorings(chapter):
    def by_loop(ages, lives, cap, chances):
        def one(now):
            reached = chances * (lives >= now)
            return reached @ np.minimum(lives - now, cap) / (reached.sum() or 1)

        return np.array([one(now) for now in ages])

    yield "age", "a plain loop", patch.object(age, "life_by_age", by_loop)
    yield (
        "wear",
        "other rounding",
        altered(wear_curves, "wear_directions", lambda x: x / 3 * 3 * (1 + 1e-13)),
    )
