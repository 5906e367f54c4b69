"""Autocovariances in continuous time, from the gaps between pairs of events.

Velocity and state are sums of steps. The second derivative of such a signal's lagged product is
minus a histogram of the gaps between its steps, each pair weighted by the product of the two.
Length is the integral of velocity, so it takes two more integrations. Each signal is taken to be
zero outside the recording, which adds a step at each end, and for length the "edge" terms.
Keeping moments of the gaps within each lag bin makes all the integrations exact.
"""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.jit import inlined, kernel
from mtabm.engine.registers import add_products, vector_table
from mtabm.engine.segments import Columns, Segments, raw_columns
from mtabm.observers.base import Observer, Sums
from mtabm.observers.binning import line_integrals
from mtabm.observers.sampling import state_sign

KINDS = ("length", "velocity", "state")
_MOMENTS = {"velocity": slice(0, 4), "state": slice(4, 8)}  # columns of `pairs`
_SIGNAL = {"length": slice(0, 2), "velocity": slice(2, 5), "state": slice(5, 8)}  # of `signals`


class _Steps(NamedTuple):
    """Steps in order of site and then of time. Times are in lag bins."""

    time: Floats
    velocity: Floats
    state: np.ndarray


class _Sums(NamedTuple):
    pairs: Floats  # [bin, moment]
    edges: Floats  # [bin, moment]
    signals: Floats  # one row: ∫f and ∫f², and for velocity and state Σ step² too


@attrs.frozen
class EventPairs(Observer):
    """One pass over the events, shared by the three autocorrelations on the same lags."""

    step: float
    steps: int

    def measure(self, segments: Segments) -> Sums:
        memory, offsets = segments.memory, segments.offsets
        is_first = not memory
        if is_first:
            memory.update(_no_steps(0)._asdict(), began=segments.start_time)
            memory["offsets"] = np.zeros_like(offsets)
            memory["first_length"] = raw_columns(segments).length[offsets[:-1]]
            memory["latest"] = np.zeros((segments.sites, 3))
        memory["ended"] = segments.end_time
        sums = self._pair_up(raw_columns(segments), offsets, memory)
        return sums._asdict() | {
            "edge_squares": (memory["first_length"] ** 2).sum() if is_first else 0.0,
            "time": segments.sites * (segments.end_time - segments.start_time),
            "sites": segments.sites * is_first,
        }

    def conclude(self, memory: dict[str, Any]) -> Sums:
        """Step every signal down to zero, as if the recording ended here."""
        last_length = memory["latest"][:, 0].copy()
        sites, memory = last_length.size, {**memory, "latest": memory["latest"].copy()}
        end, zeros = np.full(sites, float(memory["ended"])), np.zeros(sites)
        empty = np.zeros(sites, np.int8)
        closing = Columns(end, end, zeros, zeros, zeros, zeros, zeros, empty, empty)
        sums = self._pair_up(closing, np.arange(sites + 1), memory)
        now = (end[0] - memory["began"]) * (1 / self.step)
        _add_last_edges(_steps_in(memory), memory["offsets"], now, last_length, sums.edges)
        return sums._asdict() | {"edge_squares": (last_length**2).sum(), "time": 0.0, "sites": 0}

    def _pair_up(self, columns: Columns, offsets: np.ndarray, memory: dict[str, Any]) -> _Sums:
        # The last bin is for a gap that rounding carries just past the longest lag.
        bins = self.steps + 1
        sums = _Sums(vector_table(bins, 8), np.zeros((bins, 3)), vector_table(1, 8))
        earlier, kept_offsets = _steps_in(memory), np.zeros_like(offsets)
        kept = _no_steps(earlier.time.size + offsets[-1])
        clock = (float(memory["began"]), 1 / self.step)
        _add_pairs(
            columns,
            offsets,
            clock,
            (earlier, memory["offsets"]),
            (kept, kept_offsets),
            (memory["first_length"], memory["latest"]),
            sums,
        )
        memory["offsets"] = kept_offsets
        for name, values in kept._asdict().items():
            memory[name] = values[: kept_offsets[-1]].copy()
        return sums

    def lagged_means(self, totals: Sums, kind: str) -> tuple[Floats, float]:
        """The mean of f(t)·f(t + lag) at each lag shorter than the recording, and the mean of f."""
        lags = self.step * np.arange(self.steps + 1)
        pairs, (signals,) = totals["pairs"][:-1].T, totals["signals"]
        if kind == "length":
            integral, square = signals[_SIGNAL["length"]]
            _, speed_square, jumps = signals[_SIGNAL["velocity"]]
            product = square - totals["edge_squares"] * lags / 2 - speed_square * lags**2 / 2
            product += jumps * lags**3 / 12
            product += _ramps(pairs[_MOMENTS["velocity"]], 3) * self.step**3 / 6
            product -= _ramps(totals["edges"][:-1].T, 2) * self.step**2 / 2
        else:
            integral, square, jumps = signals[_SIGNAL[kind]]
            product = square - jumps * lags / 2 - _ramps(pairs[_MOMENTS[kind]], 1) * self.step
        overlap = totals["time"] - totals["sites"] * lags
        inside = overlap > 1e-9 * totals["time"]
        return product[inside] / overlap[inside], integral / totals["time"]


def _ramps(moments: Floats, power: int) -> Floats:
    """Σ weight·(lag − gap)^power over the gaps below each lag, from the moments in each bin."""

    ramps: list[Floats] = []
    for order in range(power + 1):
        # Going up one bin turns each d^n into (d + 1)^n, and takes in that bin's own gaps.
        rise = moments[order] + sum(math.comb(order, k) * ramps[k][:-1] for k in range(order))
        ramps.append(np.concatenate([[0.0], np.cumsum(rise)]))
    return ramps[power]


def _no_steps(room: int) -> _Steps:
    return _Steps(np.empty(room), np.empty(room), np.empty(room, np.int8))


def _steps_in(memory: dict[str, Any]) -> _Steps:
    return _Steps(memory["time"], memory["velocity"], memory["state"])


@inlined
def _copy_steps(source: _Steps, first: int, end: int, target: _Steps, place: int) -> int:
    for index in range(first, end):
        target.time[place], target.velocity[place] = source.time[index], source.velocity[index]
        target.state[place] = source.state[index]
        place += 1
    return place


@inlined
def _add_edge(edges: Floats, gap: float, weight: float) -> None:
    if gap < edges.shape[0] - 1:
        lag_bin = int(gap)
        rest = lag_bin + 1 - gap
        edges[lag_bin, 0] += weight
        edges[lag_bin, 1] += weight * rest
        edges[lag_bin, 2] += weight * rest * rest


@inlined
def _add_pairs_with(steps: _Steps, first: int, newest: int, pairs: Floats) -> int:
    """Pair a step with the earlier ones within reach, and return the index of the oldest."""
    reach = float(pairs.shape[0] - 1)
    other = np.uint64(newest)
    time, jump, flip = steps.time[other], steps.velocity[other], float(steps.state[other])
    later = (jump, jump, jump, jump, flip, flip, flip, flip)
    while other > np.uint64(first):
        other -= np.uint64(1)
        gap = time - steps.time[other]
        if gap >= reach:
            return int(other) + 1
        lag_bin = int(gap)
        rest = (lag_bin + 1) - gap
        jump, flip = steps.velocity[other], float(steps.state[other])
        earlier = (jump, jump, jump, jump, flip, flip, flip, flip)
        odd = (1.0, rest, 1.0, rest, 1.0, rest, 1.0, rest)
        square = rest * rest
        even = (1.0, 1.0, square, square, 1.0, 1.0, square, square)
        add_products(pairs, lag_bin, (later, earlier, odd, even))
    return first


@kernel
def _add_pairs(
    columns: Columns,
    offsets: np.ndarray,
    clock: tuple[float, float],
    earlier: tuple[_Steps, np.ndarray],
    kept: tuple[_Steps, np.ndarray],
    ends: tuple[Floats, Floats],
    sums: _Sums,
) -> None:
    """Pair each new step with those before it, and keep the steps that later ones can reach."""
    (began, per_bin), (first_length, latest) = clock, ends
    (earlier_steps, earlier_offsets), (steps, kept_offsets) = earlier, kept
    for site in range(offsets.size - 1):
        first = oldest = kept_offsets[site]
        newest = _copy_steps(
            earlier_steps, earlier_offsets[site], earlier_offsets[site + 1], steps, first
        )
        last_velocity, last_sign = latest[site, 1], latest[site, 2]
        for row in range(np.uint64(offsets[site]), np.uint64(offsets[site + 1])):
            velocity, sign = columns.velocity[row], float(state_sign(columns.state[row]))
            duration = columns.end[row] - columns.start[row]
            jump, flip = velocity - last_velocity, sign - last_sign
            length, square = line_integrals(columns.length[row], columns.end_length[row], duration)
            values = (length, square, velocity, velocity, jump, sign, sign, flip)
            times = (1.0, 1.0, duration, velocity * duration, jump, duration, sign * duration, flip)
            add_products(sums.signals, 0, (values, times))
            if jump == 0 and flip == 0:
                continue
            time, place = (columns.start[row] - began) * per_bin, np.uint64(newest)
            steps.time[place], steps.velocity[place], steps.state[place] = time, jump, flip
            _add_edge(sums.edges, time, first_length[site] * jump)
            oldest = _add_pairs_with(steps, first, newest, sums.pairs)
            last_velocity, last_sign = velocity, sign
            newest += 1
        latest[site, 0] = columns.end_length[offsets[site + 1] - 1]
        latest[site, 1], latest[site, 2] = last_velocity, last_sign
        kept_offsets[site + 1] = _copy_steps(steps, oldest, newest, steps, first)


@kernel
def _add_last_edges(
    steps: _Steps, offsets: np.ndarray, now: float, last_length: Floats, edges: Floats
) -> None:
    for site, length in enumerate(last_length):
        for index in range(offsets[site], offsets[site + 1]):
            _add_edge(edges, max(now - steps.time[index], 0.0), length * steps.velocity[index])
