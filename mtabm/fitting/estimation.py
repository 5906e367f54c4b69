"""The function `fit`."""

from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from mtabm.components.catastrophe import CatastropheModel
from mtabm.errors import InputError, warn
from mtabm.fitting.family import Family
from mtabm.fitting.result import Fit
from mtabm.fitting.sample import checked_sample
from mtabm.fitting.search import find_optimum


def fit(
    model_class: type[CatastropheModel],
    times: ArrayLike,
    observed: ArrayLike | None = None,
    *,
    shortest: float = 0.0,
    frame: float | None = None,
    fixed: Mapping[str, Any] | None = None,
    free: Iterable[str] = (),
    start: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a catastrophe model of age alone to growth times, by maximum likelihood.

    It maximises Σ observed·log hazard(t) − H(t) + H(shortest), with H the hazard's integral.
    A parameter that the data cannot fix gives an `MtabmWarning`, and a search that does not
    converge gives an `InputError`.

    Args:
        model_class: A subclass of `CatastropheModel`. Its float parameters are fitted.
        times: How long each growth phase lasted, in min.
        observed: For each time, True if it ended in a catastrophe, and False if the growth
            lasted at least that long. By default all are True.
        shortest: The shortest time that would have been recorded, in min.
        frame: The time between frames, in min. A catastrophe recorded at t then lies
            between t − frame/2 and t + frame/2.
        fixed: Parameters to hold, with their values.
        free: Parameters to fit that are otherwise left at zero, such as `LinearAging`'s "offset".
        start: Starting values, tried along with the automatic ones.
    """
    family = Family(model_class, fixed, free, start)
    sample = checked_sample(times, observed, shortest, frame)
    if (distinct := sample.catastrophes.ages.size) < len(family.free):
        raise InputError(
            f"{family.name} has {len(family.free)} parameters to fit, which takes catastrophes at "
            f"as many different times, not {distinct}. Use more data, or hold a parameter fixed."
        )
    result = Fit(find_optimum(family, sample))
    for note in result.notes:
        warn(f"{family.name}: {note}")
    return result
