"""An LSTM that continues one health index: the network rival in Qi et al. (2024)."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from turbofan.arrays import Floats
from turbofan.models.networks import device, fast_arithmetic, padded, seeded
from turbofan.progress import progress

UNITS, LAYERS, RATE, BATCH = 200, 2, 0.005, 8


def lstm_continuations(
    training: Sequence[Floats],
    histories: Sequence[Floats],
    steps: int,
    epochs: int = 30,
    seed: int = 0,
) -> Floats:
    """Learn each series' next change from its past, then feed the network its own forecasts.

    Returns the (history, step) continuations. It sees a history's future only if that is among
    the `training` series.
    """
    everything = np.concatenate(training)
    centre, scale = everything.mean(), everything.std()
    stride = np.concatenate([np.diff(x) for x in training]).std() / scale
    series = sorted(((x - centre) / scale for x in training), key=len)
    batches = [
        (
            padded([x[:-1, None] for x in group]),
            padded([np.diff(x)[:, None] / stride for x in group], np.nan),
        )
        for group in (series[i : i + BATCH] for i in range(0, len(series), BATCH))
    ]
    with seeded(seed):
        lstm = nn.LSTM(1, UNITS, LAYERS, batch_first=True).to(device())
        head = nn.Linear(UNITS, 1).to(device())
        weights = [*lstm.parameters(), *head.parameters()]
        optimiser = torch.optim.Adam(weights, RATE, fused=True)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, epochs * len(batches))
        for _ in progress(range(epochs), "Training the LSTM"):
            for index in torch.randperm(len(batches)).tolist():
                x, y = batches[index]
                with fast_arithmetic():
                    output = head(lstm(x)[0])
                optimiser.zero_grad()
                nn.functional.mse_loss(output.float()[~y.isnan()], y[~y.isnan()]).backward()
                nn.utils.clip_grad_norm_(weights, 1.0)
                optimiser.step()
                schedule.step()
        with torch.no_grad():
            inputs = [padded([(x[:, None] - centre) / scale]) for x in histories]
            states = [lstm(x[:, :-1])[1] for x in inputs]
            state = tuple(torch.cat(part, dim=1) for part in zip(*states))
            value, path = torch.cat([x[:, -1:] for x in inputs]), []
            for _ in range(steps):
                hidden, state = lstm(value, state)
                value = value + stride * head(hidden)
                path.append(value[:, 0, 0])
    return centre + scale * torch.stack(path, dim=1).double().cpu().numpy()
