"""Measured growth times, checked, with how they were recorded."""

import functools
import math
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from mtabm.components.base import Floats
from mtabm.components.checks import checked_number
from mtabm.errors import InputError

Flags = NDArray[np.bool_]


class Tally(NamedTuple):
    """Distinct ages (min), rising, and how many growth phases ended at each."""

    ages: Floats
    counts: Floats

    def thinned(self, most: int) -> "Tally":
        """At most `most` ages, each the mean of a run of neighbours."""
        if self.ages.size <= most:
            return self
        starts = np.linspace(0, self.ages.size, most, endpoint=False).astype(int)
        counts = np.add.reduceat(self.counts, starts)
        return Tally(np.add.reduceat(self.ages * self.counts, starts) / counts, counts)


@attrs.frozen(eq=False, slots=False)
class Sample:
    """Growth times (min). None was seen unless it outlived the age `entry`."""

    times: Floats
    observed: Flags
    entry: float = 0.0
    frame: float = 0.0  # 0 for exact times

    @functools.cached_property
    def catastrophes(self) -> Tally:
        return _tally(self.times[self.observed])

    @functools.cached_property
    def censored(self) -> Tally:
        return _tally(self.times[~self.observed])

    @property
    def typical_time(self) -> float:
        """The mean growth time (min), were the hazard constant."""
        return float(self.times.sum() / self.observed.sum())


def _tally(times: Floats) -> Tally:
    ages, counts = np.unique(times, return_counts=True)
    return Tally(ages, counts.astype(np.float64))


def checked_sample(
    times: ArrayLike, observed: ArrayLike | None, shortest: float, frame: float | None
) -> Sample:
    """A sample from a user's arguments, or an error that names the first bad entry."""
    values = _checked_times(times)
    flags = _checked_flags(observed, values.size)
    shortest = checked_number(shortest, "shortest", "min", allow_zero=True)
    if (too_short := values < shortest * (1 - 1e-9)).any():
        raise InputError(
            f"{too_short.sum()} of the times are below shortest = {shortest:.6g} min, down to "
            f"{values.min():.6g} min. Lower shortest, or take those times out."
        )
    if frame is None:
        return Sample(values, flags, min(shortest, values.min()))
    frame = checked_number(frame, "frame", "min")
    if frame > values.max() * (1 + 1e-9):
        raise InputError(
            f"frame = {frame:.6g} min is longer than every time. Give both in minutes."
        )
    # The threshold acts on recorded times, so true ones reach half a frame below the first.
    ages, counts = _tally(values[flags])
    on_grid = ages[counts.argmax()]
    frames_down = math.floor((on_grid - max(shortest, 0.01 * frame)) / frame + 1e-3)
    first_recordable = min(on_grid - frames_down * frame, values.min())
    return Sample(values, flags, max(first_recordable - frame / 2, 0.0), frame)


def _checked_times(times: Any) -> Floats:
    if hasattr(times, "magnitude") or np.ma.is_masked(times):
        raise InputError("times must be plain numbers in min, with no unit attached and no mask.")
    try:
        given = np.asarray(times)
        if given.dtype.kind not in "iufO":
            raise TypeError(f"they are of type {given.dtype}")
        values = given.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"times must be numbers in min, but {error}. To read a file, use read_lifetimes."
        ) from error
    if values.ndim != 1 or not values.size:
        raise InputError(f"times must be a flat list of one or more, not of shape {values.shape}.")
    if (bad := ~(np.isfinite(values) & (values > 0))).any():
        index = int(bad.argmax())
        raise InputError(
            f"times[{index}] is {values[index]}, but a growth time must be positive and finite "
            f"({bad.sum()} of {bad.size} are not). Drop empty cells, and give growth that "
            "outlasted the movie the time it was watched, with observed=False."
        )
    return values


def _checked_flags(observed: Any, size: int) -> Flags:
    if observed is None:
        return np.ones(size, dtype=bool)
    flags = np.asarray(observed)
    if flags.shape != (size,):
        raise InputError(
            f"observed has shape {flags.shape}, but there are {size} times. Give one flag for each."
        )
    for index, flag in enumerate(() if flags.dtype == bool else flags.tolist()):
        if not isinstance(flag, int | float | np.bool_ | np.number) or flag not in (0, 1):
            raise InputError(
                f"observed[{index}] is {flag!r}. Give True or 1 where the catastrophe was seen, "
                "and False or 0 where the growth lasted longer than its time."
            )
    if not flags.any():
        raise InputError(
            "No catastrophe was observed, so there is nothing to fit. observed must be True where "
            "the catastrophe was seen: check that it is not the other way round."
        )
    return flags.astype(bool)
