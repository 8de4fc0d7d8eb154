"""The interval of a share by the manual's method, with SciPy's quantiles and a root finder for Wilson's ends."""

import numpy as np
from scipy import optimize, stats

Z = stats.norm.ppf(0.975)


def share_interval(days, successes):
    """In percent, from each flight's day and outcome."""
    by_day = successes.groupby(days).agg(["size", "sum"]).astype(float)
    flights, share = len(successes), successes.mean()
    count = flights**2 / (by_day["size"] ** 2).sum()
    if count < 1.5:
        worth = flights / (1 + (flights - 1) * 0.14)
    elif share in (0, 1):
        worth = count
    else:
        variance = ((by_day["sum"] - share * by_day["size"]) ** 2).sum() / flights**2 * count / (count - 1)
        widening = (stats.t.ppf(0.975, np.floor(count + 0.5) - 1) / Z) ** 2
        worth = np.clip(share * (1 - share) / max(variance * widening, 1e-300), count, flights)

    def score(end):
        return abs(share - end) - Z * np.sqrt(end * (1 - end) / worth)

    low = 0 if share == 0 else optimize.brentq(score, 0, share - 1e-12, xtol=1e-15)
    high = 1 if share == 1 else optimize.brentq(score, share + 1e-12, 1, xtol=1e-15)
    return 100 * low, 100 * high
