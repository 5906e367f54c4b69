"""Figure 2: the density of the time to catastrophe. Inset: its mean against α = ν_max/λ."""

import numpy as np
from matplotlib import pyplot

import mtabm as mt

SITES = 4000
MAX_RATE = 0.5


def simulate(catastrophe, seed):
    model = mt.Model(growth_speed=1.0, shrink_speed=1.5, catastrophe=catastrophe)
    observers = [mt.CatastropheTimes(bin_width=0.1, max_age=150)]
    return mt.simulate(model, SITES, duration=2000, burn_in=400, seed=seed, observers=observers)


catastrophes = {f"λ = {rate}/min": mt.ExponentialAging(MAX_RATE, rate) for rate in (0.05, 0.5, 5)}
catastrophes["linear, β = 0.05/min²"] = mt.LinearAging(0.05)

figure, axes = pyplot.subplots(figsize=(6.4, 4.2), layout="constrained")
ages = np.linspace(0, 20, 400)
for seed, (label, catastrophe) in enumerate(catastrophes.items()):
    result = simulate(catastrophe, seed)
    result.plot("catastrophe_times", ax=axes, label=label, theory=False, linewidth=2.5)
    (theory,) = axes.plot(ages, catastrophe.pdf(ages), "k--", linewidth=1)
    times = result["catastrophe_times"]
    print(
        f"{label}: mean {times['mean']:.3f} ± {times['mean_error']:.3f} min "
        f"(theory {catastrophe.mean_time():.3f}), exact peak at {catastrophe.mode_time():.2f} min"
    )
theory.set_label("theory")
axes.set(xlim=(0, 20), ylim=(0, 0.42))
axes.legend(loc="upper left", bbox_to_anchor=(0.12, 1), frameon=False, fontsize="small")

inset = axes.inset_axes(
    (0.63, 0.5, 0.35, 0.48), xscale="log", xlabel="α", ylabel=r"$\nu_\max$ × mean"
)
for seed, alpha in enumerate(np.geomspace(0.01, 100, 9), start=10):
    times = simulate(mt.ExponentialAging(MAX_RATE, MAX_RATE / alpha), seed)["catastrophe_times"]
    inset.plot(alpha, MAX_RATE * times["mean"], "o", color="C4", markersize=5)
alphas = np.geomspace(0.01, 100, 40)
means = np.array([mt.ExponentialAging(MAX_RATE, MAX_RATE / alpha).mean_time() for alpha in alphas])
inset.plot(alphas, MAX_RATE * means, "k--", linewidth=1)
inset.set_ylim(bottom=0)
print(f"α = {alphas[0]:g}: exact ν_max × mean {MAX_RATE * means[0]:.3f}")
figure.savefig("catastrophe_times.png")
