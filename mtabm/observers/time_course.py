"""The population against time."""

import math
from typing import Any

import attrs
import numpy as np

from mtabm.components.base import parameter
from mtabm.engine.segments import Segments, raw_columns
from mtabm.errors import InputError
from mtabm.observers import sampling
from mtabm.observers.base import Observer, Sums, mean_and_std
from mtabm.observers.scales import Scales

MOST_TIMES = 1_000_000
AUTOMATIC_STEPS = 1024


@attrs.frozen
class TimeCourse(Observer):
    """The population every `step` (min), from time 0.

    Gives, over `time`: `mean_length` and `length_std` (µm) of the existing filaments, NaN when
    there are none; and `growing_fraction` and `empty_fraction` of the sites. With no `step`, it is
    the power of two that gives 512 to 1,024 steps, however long the run.
    """

    step: float | None = parameter("min", default=None)

    axis = "time"
    units = {"time": "min", "mean_length": "µm", "length_std": "µm"}
    from_time_zero = True

    def prepare(self, scales: Scales) -> Observer:
        if scales.duration is None:
            return self
        return attrs.evolve(self, step=self._step_until(scales.burn_in + scales.duration))

    def _step_until(self, time: float) -> float:
        if self.step is None:
            return 2.0 ** math.ceil(math.log2(max(time, 1e-30) / AUTOMATIC_STEPS))
        if time / self.step > MOST_TIMES:
            raise InputError(
                f"TimeCourse would record {time / self.step:,.0f} times, and the limit is "
                f"{MOST_TIMES:,}. Choose a larger step, or leave it out."
            )
        return self.step

    def measure(self, segments: Segments) -> Sums:
        start, step = segments.start_time, self._step_until(segments.end_time)
        is_first = start == 0 and segments.starts_model
        times = step * sampling.ticks_between(start, segments.end_time, step, with_start=is_first)
        census = np.zeros((times.size, 5))
        census[:, 4] = segments.sites
        sampling.add_census(raw_columns(segments), segments.offsets, times, census)
        return {"time": times, "census": census, "step": step}

    def combine(self, earlier: Sums, later: Sums) -> Sums:
        step = np.maximum(earlier["step"], later["step"])
        if np.array_equal(earlier["time"], later["time"]):
            times, census = later["time"], earlier["census"] + later["census"]
        else:
            times = np.union1d(earlier["time"], later["time"])
            census = np.zeros((times.size, 5))
            for part in (earlier, later):
                census[np.searchsorted(times, part["time"])] += part["census"]
        kept = slice(None) if self.step else times % step == 0
        return {"time": times[kept], "census": census[kept], "step": step}

    def estimate(self, totals: Sums) -> dict[str, Any]:
        filaments, _, _, growing, sites = totals["census"].T
        lengths = mean_and_std(totals["census"].T)
        return {
            "time": totals["time"],
            "mean_length": lengths["mean"],
            "length_std": lengths["std"],
            "growing_fraction": growing / sites,
            "empty_fraction": 1 - filaments / sites,
        }
