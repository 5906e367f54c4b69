"""Every event of a few sites."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from mtabm.components.checks import checked_count
from mtabm.components.state import State
from mtabm.engine.segments import Segments, raw_columns
from mtabm.observers.base import Observer, Sums, labelled
from mtabm.observers.scales import Scales

if TYPE_CHECKING:
    import xarray as xr

MOST_SITES = 100_000
_EMPTY_TABLE = np.empty((0, 4))


def _checked_sites(sites: Any) -> int:
    return checked_count(sites, "Trajectories.sites", most=MOST_SITES)


@attrs.frozen
class Trajectories(Observer):
    """The exact history of the first few `sites`, from time 0.

    Gives, over `event`: the `site`, the `time` (min), the `length` (µm) and the `state` that
    follows. A site also has a row at time 0 and at each change of model. The attributes `end_time`
    and `end_length` say where the last segments stop. This is the one observer whose size grows
    with the run.
    """

    sites: int = attrs.field(default=5, converter=_checked_sites)

    axis = "event"
    units = {"time": "min", "length": "µm"}
    from_time_zero = True

    def prepare(self, scales: Scales) -> Observer:
        return attrs.evolve(self, sites=min(self.sites, scales.visible_sites))

    def measure(self, segments: Segments) -> Sums:
        watched = min(self.sites - segments.first_site, segments.sites)
        if watched <= 0:
            return {"events": _EMPTY_TABLE, "ends": _EMPTY_TABLE}
        columns, offsets = raw_columns(segments), segments.offsets[: watched + 1]

        def table(rows: np.ndarray, *values: np.ndarray) -> np.ndarray:
            site = segments.first_site + np.searchsorted(offsets, rows, "right") - 1
            return np.column_stack([site, *(column[rows] for column in values)])

        at_end = (columns.end, columns.end_length, columns.next_state)
        switches = columns.next_state[: offsets[-1]] != columns.state[: offsets[-1]]
        events = table(np.flatnonzero(switches), *at_end)
        if segments.starts_model:
            starts = table(offsets[:-1], columns.start, columns.length, columns.state)
            events = np.concatenate([starts, events])
        segments.memory["ends"] = table(offsets[1:] - 1, *at_end)
        return {"events": events, "ends": _EMPTY_TABLE}

    def conclude(self, memory: dict[str, Any]) -> Sums | None:
        return {"events": _EMPTY_TABLE, "ends": memory["ends"]} if memory else None

    def combine(self, earlier: Sums, later: Sums) -> Sums:
        return {
            name: np.concatenate([rows, later[name]]) if later[name].size else rows
            for name, rows in earlier.items()
        }

    def summarize(self, groups: Sequence[Sums]) -> "xr.Dataset":
        totals = functools.reduce(self.combine, groups)
        events = totals["events"]
        site, time, length, state = events[np.argsort(events[:, 0], kind="stable")].T
        variables = {
            "event": np.arange(site.size),
            "site": site.astype(np.int64),
            "time": time,
            "length": length,
            "state": state.astype(np.int8),
        }
        dataset = labelled(self, variables, {})
        dataset["state"].attrs["meaning"] = ", ".join(f"{s.value} {s.name.lower()}" for s in State)
        ends = totals["ends"]
        return dataset.assign_attrs(end_time=ends[0, 1], end_length=ends[:, 2].squeeze()[()])
