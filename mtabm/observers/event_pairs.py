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
from mtabm.engine.segments import Columns, Segments, raw_columns
from mtabm.observers.base import Observer, Sums
from mtabm.observers.binning import line_integrals
from mtabm.observers.sampling import state_sign

KINDS = ("length", "velocity", "state")
_VELOCITY, _STATE = slice(0, 4), slice(4, 6)  # columns of the pair moments


class _Steps(NamedTuple):
    """Steps in order of site and then of time. Times are in lag bins."""

    time: Floats
    velocity: Floats
    state: np.ndarray


class _Sums(NamedTuple):
    pairs: Floats  # [bin, moment]
    edges: Floats  # [bin, moment]
    signals: Floats  # [kind, (∫f, ∫f², sum of the squared steps of f)]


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
        if is_first:
            sums.signals[0, 2] = (memory["first_length"] ** 2).sum()
        span = segments.end_time - segments.start_time
        return {**sums._asdict(), "time": segments.sites * span, "sites": segments.sites * is_first}

    def conclude(self, memory: dict[str, Any]) -> Sums:
        """Step every signal down to zero, as if the recording ended here."""
        last_length = memory["latest"][:, 0].copy()
        sites, memory = last_length.size, {**memory, "latest": memory["latest"].copy()}
        end, zeros = np.full(sites, float(memory["ended"])), np.zeros(sites)
        empty = np.zeros(sites, np.int8)
        closing = Columns(end, end, zeros, zeros, zeros, zeros, zeros, empty, empty)
        sums = self._pair_up(closing, np.arange(sites + 1), memory)
        sums.signals[0, 2] = (last_length**2).sum()
        now = (end[0] - memory["began"]) * (1 / self.step)
        _add_last_edges(_steps_in(memory), memory["offsets"], now, last_length, sums.edges)
        return {**sums._asdict(), "time": np.array(0.0), "sites": np.array(0)}

    def _pair_up(self, columns: Columns, offsets: np.ndarray, memory: dict[str, Any]) -> _Sums:
        # The last bin is for a gap that rounding carries just past the longest lag.
        bins = self.steps + 1
        sums = _Sums(np.zeros((bins, 8)), np.zeros((bins, 3)), np.zeros((3, 3)))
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
        pairs, signals = totals["pairs"][:-1].T, totals["signals"]
        integral, square, jumps = signals[KINDS.index(kind)]
        if kind == "length":
            _, speed_square, speed_jumps = signals[1]
            product = square - jumps * lags / 2 - speed_square * lags**2 / 2
            product += speed_jumps * lags**3 / 12
            product += _ramps(pairs[_VELOCITY], 3) * self.step**3 / 6
            product -= _ramps(totals["edges"][:-1].T, 2) * self.step**2 / 2
        else:
            moments = pairs[_VELOCITY if kind == "velocity" else _STATE]
            product = square - jumps * lags / 2 - _ramps(moments, 1) * self.step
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
def _add_pairs_with(steps: _Steps, oldest: int, newest: int, pairs: Floats) -> None:
    time, velocity, state = steps.time[newest], steps.velocity[newest], steps.state[newest]
    for other in range(np.uint64(oldest), np.uint64(newest)):
        gap = time - steps.time[other]
        lag_bin = np.uint32(gap)
        rest = np.floor(gap) + 1 - gap
        by_velocity, by_state = velocity * steps.velocity[other], float(state * steps.state[other])
        pairs[lag_bin, 0] += by_velocity
        pairs[lag_bin, 1] += by_velocity * rest
        pairs[lag_bin, 2] += by_velocity * (rest * rest)
        pairs[lag_bin, 3] += by_velocity * rest * (rest * rest)
        pairs[lag_bin, 4] += by_state
        pairs[lag_bin, 5] += by_state * rest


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
    reach, signals = sums.pairs.shape[0] - 1, sums.signals
    for site in range(offsets.size - 1):
        oldest = kept_offsets[site]
        newest = _copy_steps(
            earlier_steps, earlier_offsets[site], earlier_offsets[site + 1], steps, oldest
        )
        last_velocity, last_sign = latest[site, 1], int(latest[site, 2])
        for row in range(offsets[site], offsets[site + 1]):
            velocity, sign = columns.velocity[row], state_sign(columns.state[row])
            duration = columns.end[row] - columns.start[row]
            integral, square = line_integrals(
                columns.length[row], columns.end_length[row], duration
            )
            signals[0, 0] += integral
            signals[0, 1] += square
            signals[1, 0] += velocity * duration
            signals[1, 1] += velocity * velocity * duration
            signals[2, 0] += sign * duration
            signals[2, 1] += sign * sign * duration
            if velocity == last_velocity and sign == last_sign:
                continue

            time = (columns.start[row] - began) * per_bin
            steps.time[newest], steps.velocity[newest] = time, velocity - last_velocity
            steps.state[newest] = sign - last_sign
            signals[1, 2] += (velocity - last_velocity) ** 2
            signals[2, 2] += (sign - last_sign) ** 2
            _add_edge(sums.edges, time, first_length[site] * (velocity - last_velocity))
            while time - steps.time[oldest] >= reach:
                oldest += 1
            _add_pairs_with(steps, oldest, newest, sums.pairs)
            last_velocity, last_sign = velocity, sign
            newest += 1
        latest[site, 0] = columns.end_length[offsets[site + 1] - 1]
        latest[site, 1], latest[site, 2] = last_velocity, last_sign
        kept_offsets[site + 1] = _copy_steps(steps, oldest, newest, steps, kept_offsets[site])


@kernel
def _add_last_edges(
    steps: _Steps, offsets: np.ndarray, now: float, last_length: Floats, edges: Floats
) -> None:
    for site, length in enumerate(last_length):
        for index in range(offsets[site], offsets[site + 1]):
            _add_edge(edges, max(now - steps.time[index], 0.0), length * steps.velocity[index])
