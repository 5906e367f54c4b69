"""Figure 1: the catastrophe rate against age, at the values that the paper fitted."""

import numpy as np
from matplotlib import pyplot

import mtabm as mt

SITES = 4000
catastrophes = {
    "exponential: up to 0.3/min, λ = 0.273/min": mt.ExponentialAging(0.3, 0.273),
    "linear: β = 0.038/min², Δ = 0.0072/min": mt.LinearAging(0.038, offset=0.0072),
}
observers = [
    mt.CatastropheTimes(0.5, max_age=60),
    mt.AgeDistribution(0.5, max_age=60),
    mt.LengthAutocorrelation(30),
]
ages = np.linspace(0, 12, 200)

figure, axes = pyplot.subplots(figsize=(6, 4), layout="constrained")
for seed, (label, catastrophe) in enumerate(catastrophes.items()):
    model = mt.Model(1.0, 1.5, catastrophe, nucleation=mt.PoissonNucleation(6.0))
    result = mt.simulate(model, SITES, duration=2000, burn_in=200, seed=seed, observers=observers)
    times, growing = result["catastrophe_times"], result["age_distribution"]
    # The catastrophes at each age, over the minutes that filaments spent at that age.
    rate = (times["density"] / (times["mean"] * growing["density"])).sel(age=slice(0, 12))
    axes.plot(rate["age"], rate, "o", markersize=5, label=label)
    (theory,) = axes.plot(ages, catastrophe.hazard(ages), "k--", linewidth=1)
    print(
        f"{label}: mean growth time {times['mean']:.3f} ± {times['mean_error']:.3f} min "
        f"(theory {catastrophe.mean_time():.3f})"
    )
    found = result["length_autocorrelation"]
    print(
        f"{label}: half-period of length {found['half_period']:.3f} ± "
        f"{found['half_period_error']:.3f} min (theory {mt.Theory(model).half_period():.3f})"
    )

theory.set_label("theory")
axes.set(xlabel="Age (min)", ylabel="Catastrophe rate (1/min)", xlim=(0, 12), ylim=(0, 0.5))
axes.spines[["top", "right"]].set_visible(False)
axes.legend(frameon=False, fontsize="small")
figure.savefig("hazards.png")
