"""Figure 10: the half-period of length against λ, against β (inset) and against v_g/v_s."""

import numpy as np
from matplotlib import pyplot

import mtabm as mt

SITES = 4000
POINTS = 7


def exponential(aging_rate=0.05, ratio=1 / 1.5):
    catastrophe = mt.ExponentialAging(0.5, aging_rate)
    return mt.Model(1.0, 1 / ratio, catastrophe, nucleation=mt.PoissonNucleation(6.0))


def linear(slope=0.05, ratio=1 / 1.5):
    return mt.Model(1.0, 1 / ratio, mt.LinearAging(slope), nucleation=mt.PoissonNucleation(6.0))


def draw(axes, name, values, make_model, **line):
    """Draw the half-period of make_model(value) against each value, and return it."""
    rows = []
    for seed, value in enumerate(values):
        model = make_model(value)
        cycle = model.catastrophe.mean_time() * (1 + model.growth_speed / model.shrink_speed)
        observers = [mt.LengthAutocorrelation(max_lag=3 * cycle)]
        found = mt.simulate(
            model, SITES, duration=500 * cycle, burn_in=20 * cycle, seed=seed, observers=observers
        )["length_autocorrelation"]
        rows.append(
            (found["half_period"], found["half_period_error"], mt.Theory(model).half_period())
        )
        print("{} = {:.3g}: {:.3f} ± {:.3f} min (theory {:.3f})".format(name, value, *rows[-1]))
    measured, error, exact = np.array(rows).T
    axes.errorbar(values, measured, 2 * error, fmt="o", markersize=5, **line)
    axes.plot(values, exact, "k--", linewidth=1, zorder=3)
    return measured


figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
draw(left, "λ", np.geomspace(0.005, 0.25, POINTS), exponential)
left.set(xscale="log", yscale="log", xlabel="λ (1/min)", ylabel="Half-period (min)", ylim=(8, 100))
left.set_yticks([10, 20, 50, 100], ["10", "20", "50", "100"])

inset, slopes = left.inset_axes((0.55, 0.56, 0.43, 0.42)), np.geomspace(0.05, 5, POINTS)
half_periods = draw(inset, "β", slopes, linear, color="C1")
inset.set(xscale="log", yscale="log", xlabel="β (1/min²)")
inset.set_yticks([1, 2, 5, 10], ["1", "2", "5", "10"])
inset.tick_params(which="minor", labelleft=False)
print(f"The half-period goes as β^{np.polyfit(np.log(slopes), np.log(half_periods), 1)[0]:.3f}")

ratios = np.linspace(0.2, 2, POINTS)
draw(right, "Exponential, v_g/v_s", ratios, lambda r: exponential(ratio=r), label="λ = 0.05/min")
draw(right, "Linear, v_g/v_s", ratios, lambda r: linear(ratio=r), label="β = 0.05/min²")
right.plot([], [], "k--", linewidth=1, label="theory")
right.set(xlabel="Growth speed / shrinking speed", ylabel="Half-period (min)", ylim=(0, None))
right.legend(frameon=False, fontsize="small")
for axes in (left, right, inset):
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig("half_periods.png")
