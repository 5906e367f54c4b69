"""Not in the paper: where lengths settle and where they drift, over aging and rescue rates."""

import attrs
import numpy as np
from matplotlib import pyplot

import mtabm as mt

SITES = 200
POINTS = 16
DURATION = 20_000  # min

model = mt.Model(
    1.0, 1.5, mt.ExponentialAging(0.5, 0.05), mt.ConstantRescue(0), mt.PoissonNucleation(6.0)
)
aging_rates, rescue_rates = np.geomspace(0.005, 5, POINTS), np.linspace(0, 1, POINTS)
grid = {"rescue.rate": rescue_rates, "catastrophe.aging_rate": aging_rates}
observers = [mt.TimeCourse(step=DURATION / 2)]
result = mt.sweep(model, grid, sites=SITES, duration=DURATION, seed=1, observers=observers)
lengths = result["time_course"]["mean_length"]
drift = ((lengths.isel(time=2) - lengths.isel(time=1)) / (DURATION / 2)).values


def critical_rescue_rate(aging_rate):
    aged = attrs.evolve(model, catastrophe=mt.ExponentialAging(0.5, aging_rate))
    return mt.Theory(aged).critical_rescue_rate


critical = np.array([critical_rescue_rate(rate) for rate in aging_rates])
bounded = rescue_rates[:, np.newaxis] < critical
print(
    f"Below the line, {bounded.sum()} points drift by up to {abs(drift[bounded]).max():.4f} µm/min"
)
print(
    f"Above it, {(~bounded).sum()} drift by {drift[~bounded].min():.4f} to {drift.max():.2f} µm/min"
)
for rate in (0.05, 0.5, 5):
    print(f"λ = {rate}/min: the exact critical rescue rate is {critical_rescue_rate(rate):.4f}/min")

figure, axes = pyplot.subplots(figsize=(6.4, 4.2), layout="constrained")
axes.set(xscale="log", xlabel="Aging rate λ (1/min)", ylabel="Rescue rate (1/min)")
across, up = np.meshgrid(aging_rates, rescue_rates)
dots = axes.scatter(across, up, 130, drift, marker="s", cmap="Oranges", edgecolors="0.8")
figure.colorbar(dots, label="Simulated drift of the mean length (µm/min)")
axes.plot(aging_rates, critical, "k--", label="theory: a steady state exists below this line")
axes.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
figure.savefig("steady_state_map.png")
