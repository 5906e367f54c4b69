"""Figures 7 and 8: the autocorrelation of length. Insets: the negative lobes, enlarged."""

from matplotlib import pyplot

import mtabm as mt

SITES = 4000
RATES = (0.05, 0.5, 5)
panels = {
    "Exponential aging": {f"λ = {rate}/min": mt.ExponentialAging(0.5, rate) for rate in RATES},
    "Linear aging": {f"β = {slope}/min²": mt.LinearAging(slope) for slope in RATES},
}

figure, both = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
for axes, (title, catastrophes) in zip(both, panels.items(), strict=True):
    inset = axes.inset_axes((0.56, 0.42, 0.42, 0.52))
    for label, catastrophe in catastrophes.items():
        model = mt.Model(1.0, 1.5, catastrophe, nucleation=mt.PoissonNucleation(6.0))
        time = catastrophe.mean_time()  # sets the scale of the lags, and of the run
        observers = [mt.LengthAutocorrelation(max_lag=min(20 * time, 40))]
        result = mt.simulate(
            model, SITES, duration=1000 * time, burn_in=30 * time, seed=1, observers=observers
        )
        result.plot("length_autocorrelation", ax=axes, label=label, linewidth=2.5)
        result.plot("length_autocorrelation", ax=inset, linewidth=2.5)

        found, theory = result["length_autocorrelation"], mt.Theory(model)
        print(
            f"{label}: dip {found['dip']:.4f} ± {found['dip_error']:.4f} "
            f"(theory {theory.dip():.4f}) at {found['half_period']:.4f} ± "
            f"{found['half_period_error']:.4f} min (theory {theory.half_period():.4f})"
        )
    axes.set_title(title)
    axes.get_legend().set(loc="upper left", bbox_to_anchor=(0.12, 1))
    inset.set(xlim=(0, 25), ylim=(-0.17, 0.04), xlabel="", ylabel="")
    inset.get_legend().remove()
figure.savefig("length_autocorrelations.png")
