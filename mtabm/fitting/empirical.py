"""What the data say with no model: Kaplan–Meier survival, and the hazard in bins of age."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from mtabm.components.base import Floats
from mtabm.fitting.profiles import LEVEL
from mtabm.fitting.sample import Flags, Sample


class Band(NamedTuple):
    """An estimate and its 95% limits, each of which holds from one edge (min) to the next."""

    edges: Floats
    estimate: Floats
    low: Floats
    high: Floats


def kaplan_meier(times: Floats, observed: Flags) -> Any:
    """scipy's product-limit estimate: `probabilities` of lasting beyond each of `quantiles`."""
    from scipy import stats

    return stats.ecdf(stats.CensoredData.right_censored(times, ~observed)).sf


def measured_survival(sample: Sample) -> Band:
    """The share of those seen that is still growing, with Greenwood's log-log limits."""
    survival = kaplan_meier(sample.times, sample.observed)
    with warnings.catch_warnings():
        # The limits are undefined where the estimate is 0 or 1, and are filled in below.
        warnings.simplefilter("ignore", RuntimeWarning)
        limits = survival.confidence_interval(LEVEL, method="log-log")
    estimate = survival.probabilities
    low, high = (
        np.where(np.isnan(limit.probabilities), estimate, limit.probabilities)
        for limit in (limits.low, limits.high)
    )
    edges = np.concatenate([[sample.entry], survival.quantiles, survival.quantiles[-1:]])
    return Band(edges, np.append(1, estimate), np.append(1, low), np.append(1, high))


def measured_hazard(sample: Sample) -> Band:
    """Catastrophes per minute of growth, in bins of about equal count, with Poisson limits."""
    from scipy import stats

    ages, counts = sample.catastrophes
    bins = int(np.clip(np.sqrt(counts.sum()) / 2, 1, 15))
    # Edges fall between recorded times, so that tied times never straddle one.
    last_in_bin = np.searchsorted(np.cumsum(counts), counts.sum() * np.arange(1, bins) / bins)
    last_in_bin = np.unique(last_in_bin[last_in_bin < ages.size - 1])
    inner = (ages[last_in_bin] + ages[last_in_bin + 1]) / 2
    edges = np.concatenate([[sample.entry], inner, [sample.times.max() + sample.frame / 2]])
    events = np.add.reduceat(counts, np.append(0, last_in_bin + 1))
    exposure = np.diff([np.minimum(sample.times, edge).sum() for edge in edges])
    tail = (1 - LEVEL) / 2
    low, high = stats.gamma.ppf(tail, events), stats.gamma.isf(tail, events + 1)
    return Band(edges, events / exposure, low / exposure, high / exposure)
