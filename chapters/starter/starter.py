# %% [markdown] tags=["general"]
# # Do engines that look alike live alike?
#
# {cite:t}`yang2021` build on the idea that they do. We check one of their numbers, and
# then the idea itself, on NASA's fleet FD001. Replace each part with your own paper's.

# %% tags=["parameters"]
# The window: how many cycles are compared (5 to 100).
window: int = 60
# The number of similar engines that count (1 to 99).
neighbours: int = 20

# %%
import numpy as np
from sklearn.linear_model import LinearRegression

import turbofan

study = turbofan.Study("starter", globals())
fleet = study.fleet()
engines = np.arange(len(fleet))
lives = fleet.lengths

# %% [markdown] tags=["general"]
# ## A claim
#
# A claim is a number that the paper prints. Ours is in `data/claims/starter.csv`.

# %%
study.claim("within_240", np.sum(lives - 60 < 240))
study.compare()

# %% [markdown] tags=["general"]
# ## A finding
#
# A finding is a conclusion of the paper. Ours is in `data/findings/starter.csv`.
#
# The paper does not test this one, so the test is ours. The paper blends seven sensors
# into a health index, and calls two engines alike if their indices are close. At cycle
# 100, we predict an engine's life from the lives of the engines most like it.

# %%
records = fleet.series(["s2", "s4", "s7", "s8", "s11", "s12", "s15"])


def error(tested: int, window: int, neighbours: int) -> float:
    others = np.delete(engines, tested)
    new_and_failed = np.vstack([records[i][[0, -1]] for i in others])
    blend = LinearRegression().fit(new_and_failed, [1, 0] * len(others)).coef_
    health = np.array([x[100 - window : 100] @ blend for x in records])  # eq. 2
    distances = np.linalg.norm(health[others] - health[tested], axis=1)  # eq. 3
    nearest = distances.argsort()[:neighbours]
    weights = 1 / (1 + distances[nearest])
    predicted = np.average(lives[others[nearest]], weights=weights)  # eq. 6
    return abs(predicted - lives[tested])


# %% [markdown] tags=["general"]
# The rival takes the mean life of all the other engines, alike or not. The *effect* is
# our mean error divided by the rival's, and the finding needs it below 1.


# %%
def ratio(first: list[float], second: list[float]) -> float:
    return np.mean(first) / np.mean(second)


ours = [error(i, window, neighbours) for i in engines]
rival = [abs(np.delete(lives, i).mean() - lives[i]) for i in engines]
study.finding("alike", turbofan.paired(ratio, ours, rival))
study.show_findings()

# %% [markdown] tags=["general"]
# ## The check
#
# A run with `--record` saves our results. This cell says if one of them has moved since.

# %%
study.check()
