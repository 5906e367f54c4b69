"""The speed of the simulator. Each time is that of a whole `simulate` call."""

import functools
import math
import warnings

import attrs
import numpy as np

import mtabm as mt
from tests.benchmarks.baselines import DT, MODEL, bare_loop, mesa_run
from tests.benchmarks.timing import Row, best_times

SITES, MINUTES = 100_000, 2000
LENGTHS = [mt.LengthDistribution()]
CORRELATIONS = [
    kind(max_lag=40, step=0.1)
    for kind in (mt.LengthAutocorrelation, mt.VelocityAutocorrelation, mt.StateAutocorrelation)
]


@attrs.frozen
class ScalarAging(mt.CatastropheModel):
    max_rate: float
    aging_rate: float

    def hazard(self, age):
        return self.max_rate * (1 - math.exp(-self.aging_rate * age))


@attrs.frozen
class AgeAndLength(mt.CatastropheModel):
    max_rate: float
    aging_rate: float
    slope: float

    def hazard(self, age, length):
        return self.max_rate * (1 - math.exp(-self.aging_rate * age)) + self.slope * length


@attrs.frozen
class EventCount(mt.Observer):
    from_time_zero = True

    def measure(self, segments):
        return {"events": np.sum(segments.state != segments.next_state)}


def run(observers, model=MODEL, sites=SITES, minutes=MINUTES, threads=1, **more):
    # A fresh catastrophe object, so that each run pays for its own tables.
    model = attrs.evolve(model, catastrophe=attrs.evolve(model.catastrophe))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "burn_in|The mean length per site")
        return mt.simulate(
            model, sites, duration=minutes, seed=1, observers=observers, threads=threads, **more
        )


def job(*arguments, **keywords):
    return functools.partial(run, *arguments, **keywords)


def events_in(**keywords):
    return float(run([EventCount()], **keywords)["event_count"]["events"])


def times_faster(measure, theirs, ours, target):
    text = f"{theirs / ours:,.0f}× ({ours * 1e9:,.2f} against {theirs * 1e9:,.0f} ns a site-minute)"
    return Row(measure, text, f"{target:,}×", theirs / ours >= target)


def main_job_rows():
    draws, generator = np.empty(2**16), np.random.default_rng(1)

    def exponentials():
        for _ in range(500):
            generator.standard_exponential(out=draws)

    user_model = attrs.evolve(MODEL, catastrophe=ScalarAging(0.5, 0.05))
    loop, mesa, draw, bare, lengths, everything, subclass = best_times(
        lambda: bare_loop(1000, MINUTES),
        lambda: mesa_run(500, 30),
        exponentials,
        job([]),
        job(LENGTHS),
        job(LENGTHS + CORRELATIONS),
        job(LENGTHS, user_model),
    )
    loop, mesa, draw = loop / (1000 * MINUTES), mesa / (500 * 30), draw / (500 * draws.size)
    event, work = bare / events_in(), SITES * MINUTES
    return [
        times_faster("Length distribution, against the bare loop", loop, lengths / work, 100),
        times_faster("The same with three autocorrelations", loop, everything / work, 20),
        times_faster("Length distribution, against Mesa", mesa, lengths / work, 10_000),
        Row(
            "An event without observers, against a numpy exponential draw",
            f"{event / draw:.2f}× ({event * 1e9:.1f} against {draw * 1e9:.1f} ns)",
            "at most 3×",
            event / draw <= 3,
        ),
        Row(
            "A subclass in scalar Python, against the built-in model",
            f"{subclass / lengths - 1:+.1%}",
            "within 10%",
            subclass / lengths <= 1.1,
        ),
    ]


def scaling_rows():
    one, two, wide, long = best_times(
        job(LENGTHS),
        job(LENGTHS, threads=2),
        job(LENGTHS, sites=10 * SITES),
        job(LENGTHS, minutes=10 * MINUTES),
    )
    return [
        Row("Two threads, against one", f"{one / two:.2f}×", "1.8×", one / two >= 1.8),
        Row("Ten times the sites", f"{wide / one:.1f}× the time", "at most 11×", wide <= 11 * one),
        Row(
            "Ten times the duration", f"{long / one:.1f}× the time", "at most 11×", long <= 11 * one
        ),
    ]


def richer_model_rows():
    model = attrs.evolve(MODEL, catastrophe=AgeAndLength(0.5, 0.05, 0.01))
    pools = [
        {"model": attrs.evolve(MODEL, pool=mt.TubulinPool(10.0 * sites)), "sites": sites}
        | {"minutes": 200, "pool_copies": 2}
        for sites in (10_000, 100_000)
    ]
    loop, ours, *pool_times = best_times(
        lambda: bare_loop(1000, MINUTES, length_slope=0.01),
        job([], model, sites=20_000),
        *(job([], **pool) for pool in pools),
        repeats=3,
    )
    small, large = (time / events_in(**pool) for time, pool in zip(pool_times, pools, strict=True))
    loop, ours = loop / (1000 * MINUTES), ours / (20_000 * MINUTES)
    return [
        times_faster("A hazard of age and length, against the bare loop", loop, ours, 5),
        Row(
            "An event in a pool of 100,000 sites, against 10,000",
            f"{large / small:.2f}× ({large * 1e9:.0f} against {small * 1e9:.0f} ns)",
            "at most 2×",
            large <= 2 * small,
        ),
    ]


def bias_rows():
    """What the fixed step costs in accuracy. Its law of growth times is known exactly."""
    rows = []
    for dt in (DT, 0.1):
        chances = MODEL.catastrophe.hazard(dt * np.arange(1, 400 / dt)) * dt
        mean_time = dt * (1 + np.cumprod(1 - chances).sum())
        settings = {"sites": round(1e6 * dt), "burn_in": 200, "method": "fixed_step", "dt": dt}
        lengths = run(LENGTHS, threads=None, **settings)["length_distribution"]
        exact = mt.Theory(MODEL).mean_length
        bias, error = float(lengths["mean"]) / exact - 1, float(lengths["mean_error"]) / exact
        text = (
            f"mean growth time {mean_time / MODEL.catastrophe.mean_time() - 1:+.3%}, "
            f"mean length {bias:+.2%} ± {error:.2%}"
        )
        rows.append(Row(f"Bias of the fixed step at dt = {dt:g} ({1 / dt:g} steps a minute)", text))
    return rows


def rows():
    return main_job_rows() + bias_rows() + scaling_rows() + richer_model_rows()
