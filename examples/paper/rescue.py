"""Figure 9: rescue lifts the negative lobe, for exponential aging and (inset) linear aging."""

from matplotlib import pyplot

import mtabm as mt

SITES = 4000

figure, axes = pyplot.subplots(figsize=(7, 4.6), layout="constrained")
inset = axes.inset_axes((0.54, 0.47, 0.44, 0.45))
panels = [
    (
        axes,
        "Exponential aging, λ = 0.05/min",
        mt.ExponentialAging(0.5, 0.05),
        (0, 0.005, 0.02, 0.05),
    ),
    (inset, "Linear aging, β = 0.05/min²", mt.LinearAging(0.05), (0, 0.01, 0.05, 0.1)),
]
for panel, title, catastrophe, rescue_rates in panels:
    for rate in rescue_rates:
        model = mt.Model(1.0, 1.5, catastrophe, mt.ConstantRescue(rate), mt.PoissonNucleation(6.0))
        observers = [mt.LengthAutocorrelation(max_lag=50, step=0.1)]
        result = mt.simulate(model, SITES, duration=2000, burn_in=1000, seed=1, observers=observers)
        result.plot("length_autocorrelation", ax=panel, label=f"rescue {rate}/min", linewidth=2.5)
        found, theory = result["length_autocorrelation"], mt.Theory(model)
        print(
            f"{title}, rescue {rate}/min: dip {found['dip']:.4f} ± {found['dip_error']:.4f} "
            f"(theory {theory.dip():.4f})"
        )
    print(f"{title}: the exact lobe is gone at a rescue rate of {theory.lobe_rescue_rate:.5f}/min")
    panel.set_title(title, fontsize="medium")
axes.get_legend().set(loc="upper left", bbox_to_anchor=(0.12, 1))
inset.set(xlabel="", ylabel="")
figure.savefig("rescue.png")
