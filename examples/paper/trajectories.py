"""Figure 11: one filament's length, without rescue and with it. Dashed: the exact mean length."""

from matplotlib import pyplot

import mtabm as mt

SITES = 4000
catastrophes = {
    "λ = 0.05/min": mt.ExponentialAging(0.5, 0.05),
    "β = 0.05/min²": mt.LinearAging(0.05),
    "no aging": mt.ConstantCatastrophe(0.5),
}
cases = [(name, rescue_rate) for name in catastrophes for rescue_rate in (0, 0.1)]
observers = [mt.Trajectories(sites=1), mt.LengthAutocorrelation(max_lag=50)]

figure, grid = pyplot.subplots(3, 2, figsize=(9, 5), sharex=True, layout="constrained")
for seed, (axes, (name, rate)) in enumerate(zip(grid.flat, cases, strict=True)):
    rescue, nucleation = mt.ConstantRescue(rate), mt.PoissonNucleation(6.0)
    model = mt.Model(1.0, 1.5, catastrophes[name], rescue, nucleation)
    result = mt.simulate(
        model, SITES, duration=1000, start="steady_state", seed=seed, observers=observers
    )
    title, theory = f"({'abcdef'[seed]}) {name}, rescue {rate}/min", mt.Theory(model)
    result.plot("trajectories", ax=axes, color=f"C{seed // 2}")
    axes.axhline(theory.mean_length, color="black", linestyle="--", linewidth=1)
    shown = result["trajectories"].where(lambda events: events["time"] < 200)
    axes.set(xlim=(0, 200), ylim=(0, 1.15 * shown["length"].max()), xlabel="")
    axes.set_title(title, loc="left", fontsize="medium")
    found = result["length_autocorrelation"]
    print(f"{title}: dip {found['dip']:.4f} ± {found['dip_error']:.4f} (theory {theory.dip():.4f})")
for axes in grid[-1]:
    axes.set_xlabel("Time (min)")
figure.savefig("trajectories.png")
