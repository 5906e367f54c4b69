"""Not in the paper: where the autocorrelation of length has a negative lobe."""

import attrs
import numpy as np
from matplotlib import pyplot

import mtabm as mt

SITES = 4000
POINTS = 9

model = mt.Model(
    1.0, 1.5, mt.ExponentialAging(0.5, 0.05), mt.ConstantRescue(0), mt.PoissonNucleation(6.0)
)
aging_rates, rescue_rates = np.geomspace(0.005, 1, POINTS), np.linspace(0, 0.012, POINTS)
grid = {"rescue.rate": rescue_rates, "catastrophe.aging_rate": aging_rates}
observers = [mt.LengthAutocorrelation(max_lag=60, step=0.5)]
result = mt.sweep(
    model, grid, sites=SITES, duration=2000, start="steady_state", seed=1, observers=observers
)
dip = result["length_autocorrelation"]["dip"].values  # NaN where no lobe is clear of the noise

finer = np.geomspace(aging_rates[0], aging_rates[-1], 3 * POINTS - 2)
models = [attrs.evolve(model, catastrophe=mt.ExponentialAging(0.5, rate)) for rate in finer]
edge = np.nan_to_num([mt.Theory(each).lobe_rescue_rate for each in models])
inside, found = rescue_rates[:, np.newaxis] < edge[::3], np.isfinite(dip)
print(f"Below the line, {found[inside].sum()} of {inside.sum()} points show a lobe")
print(f"Above it, {found[~inside].sum()} of {(~inside).sum()} do")
print(f"The line peaks at {edge.max():.4f}/min, near λ = {finer[edge.argmax()]:.2g}/min")
print(f"It reaches 0 between λ = {finer[edge > 0].max():.2g} and {finer[edge == 0].min():.2g}/min")

figure, axes = pyplot.subplots(figsize=(6.4, 4.2), layout="constrained")
axes.set(xscale="log", xlabel="Aging rate λ (1/min)", ylabel="Rescue rate (1/min)")
across, up = np.meshgrid(aging_rates, rescue_rates)
dots = axes.scatter(across, up, 380, dip, marker="s", cmap="Blues_r", vmax=0, edgecolors="0.6")
axes.plot(across[~found], up[~found], "x", color="0.6", label="no lobe seen")
axes.margins(0.07)
figure.colorbar(dots, label="Simulated dip of the length autocorrelation")
axes.plot(finer, edge, "k--", label="theory: a lobe below this line")
axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
figure.savefig("oscillation_map.png")
