"""Segments: the stretches between events, which are all that observers see of a run."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from mtabm.components.base import Floats
from mtabm.engine.jit import inlined
from mtabm.engine.registers import rarely
from mtabm.engine.sites import FAULT, GROWING, PAUSED, STALLED, is_halted


class Columns(NamedTuple):
    """Room for segments, one array for each of their properties."""

    start: Floats
    end: Floats
    length: Floats
    end_length: Floats
    velocity: Floats
    age: Floats  # time in the state, even in a pause
    held_age: Floats  # written only in a pause or a stall
    state: NDArray[np.int8]
    next_state: NDArray[np.int8]


@attrs.define(eq=False)
class Segments:
    """A block of segments: the whole history of some sites from `start_time` to `end_time`.

    Within a segment a site keeps its state and its velocity. Each array has one entry per segment,
    ordered by site and then by time. A segment ends in an event if `next_state != state`; the
    others were merely cut, so weigh segments by `duration` and never count them.

    `memory` is a dict of arrays that an observer may fill; it comes back with the next block of
    the same sites. Those are numbered from `first_site`, and site `first_site + i` has the
    segments `offsets[i]:offsets[i + 1]`.
    """

    start_time: float
    end_time: float
    first_site: int
    offsets: NDArray[np.int64]
    _columns: Columns = attrs.field(repr=False)
    starts_model: bool = False  # the first block of the run, or the first after a change of model
    memory: dict[str, Any] = attrs.field(factory=dict, repr=False)

    def __len__(self) -> int:
        return int(self.offsets[-1])

    @property
    def sites(self) -> int:
        """The number of sites in this block."""
        return self.offsets.size - 1

    @property
    def site(self) -> NDArray[np.int64]:
        """The number of each segment's site."""
        return self.first_site + np.repeat(np.arange(self.sites), np.diff(self.offsets))

    @property
    def start(self) -> Floats:
        """The time at which each segment starts (min)."""
        return self._copy_of("start")

    @property
    def end(self) -> Floats:
        """The time at which each segment ends (min)."""
        return self._copy_of("end")

    @property
    def duration(self) -> Floats:
        """end − start (min)."""
        return self.end - self.start

    @property
    def length(self) -> Floats:
        """The length at the start (µm); 0 on an empty site."""
        return self._copy_of("length")

    @property
    def end_length(self) -> Floats:
        """The length at the end (µm)."""
        return self._copy_of("end_length")

    @property
    def velocity(self) -> Floats:
        """The rate of change of length (µm/min), negative while shrinking."""
        return self._copy_of("velocity")

    @property
    def state(self) -> NDArray[np.int8]:
        """The `State` during the segment."""
        return self._copy_of("state")

    @property
    def next_state(self) -> NDArray[np.int8]:
        """The `State` just after the segment."""
        return self._copy_of("next_state")

    @property
    def age(self) -> Floats:
        """The age at the start (min): time in this state, or in a pause the held growth age."""
        return np.where(self.state == PAUSED, self._copy_of("held_age"), self._copy_of("age"))

    @property
    def growth_time(self) -> Floats:
        """Time spent growing or stalled since the last rescue or nucleation, at the end (min).

        It is 0 while shrinking or empty.
        """
        return growth_times(self._columns, slice(len(self)))

    def _copy_of(self, name: str) -> Any:
        # The columns are written again for the next block, and a user may keep what we return.
        return getattr(self._columns, name)[: len(self)].copy()


def raw_columns(segments: Segments) -> Columns:
    """The block's columns without a copy, for kernels. They run on past the last segment."""
    return segments._columns


def growth_times(columns: Columns, rows: Any) -> Floats:
    """`Segments.growth_time` for some of the rows."""
    state = columns.state[rows]
    in_state = columns.age[rows] + (columns.end[rows] - columns.start[rows])
    held = np.where(state >= PAUSED, columns.held_age[rows], 0)
    return held + np.where((state == GROWING) | (state == STALLED), in_state, 0)


_spare_columns: list[Columns] = []


@contextlib.contextmanager
def borrowed_columns(capacity: int) -> Iterator[Columns]:
    """Columns of this capacity. They are reused, because fresh memory is slow at first touch."""
    try:
        room = _spare_columns.pop()
    except IndexError:
        room = None
    if room is None or room.start.size < capacity:
        # The padding keeps the columns from sharing cache sets.
        room = Columns(*np.empty((7, capacity + 72)), *np.empty((2, capacity + 72), np.int8))
    try:
        yield Columns._make(column[:capacity] for column in room)
    finally:
        if capacity <= 2**21:
            _spare_columns.append(room)


@inlined
def length_after(site: Any, velocity: float, elapsed: float) -> float:
    """The length this long after the last event. Rounding never takes it past the next one."""
    length = site.length + velocity * elapsed
    return min(length, site.next_length) if velocity > 0 else max(length, site.next_length)


@inlined
def write_start(site: Any, velocity: float, out: Columns, row: Any) -> None:
    """Begin a segment at the site's last event."""
    out.start[row], out.length[row], out.age[row] = site.since, site.length, site.age
    out.velocity[row], out.state[row] = velocity, site.state
    if is_halted(site.state):
        out.held_age[row] = site.held_age


@inlined
def write_start_at(site: Any, velocity: float, time: float, out: Columns, row: Any) -> None:
    """Begin a segment at a time between the site's last event and its next."""
    write_start(site, velocity, out, row)
    out.start[row], out.age[row] = time, site.age + (time - site.since)
    out.length[row] = length_after(site, velocity, time - site.since)


@inlined
def write_end(site: Any, velocity: float, stop: float, out: Columns, row: Any) -> bool:
    """End a segment at the planned event, or cut it at `stop`. True if the event is due."""
    due = site.since + site.wait
    # A fault exactly at the stop has had no effect yet.
    if rarely(due >= stop) and (due > stop or site.planned == FAULT):
        out.end[row], out.next_state[row] = stop, site.state
        out.end_length[row] = length_after(site, velocity, stop - site.since)
        return False
    out.end[row], out.end_length[row], out.next_state[row] = due, site.next_length, site.planned
    return True
