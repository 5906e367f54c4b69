"""Figure 12: the autocorrelation of state, for linear aging and (inset) exponential aging."""

from matplotlib import pyplot

import mtabm as mt

SITES = 4000
observers = [mt.StateAutocorrelation(40, step=0.1), mt.LengthAutocorrelation(40, step=0.1)]

figure, axes = pyplot.subplots(figsize=(7, 4.6), layout="constrained")
inset = axes.inset_axes((0.52, 0.5, 0.46, 0.42))
panels = [
    (axes, "Linear aging, β = 0.05/min²", mt.LinearAging(0.05)),
    (inset, "Exponential aging, λ = 0.05/min", mt.ExponentialAging(0.5, 0.05)),
]
for panel, title, catastrophe in panels:
    for rate in (0, 0.05, 0.1):
        model = mt.Model(1.0, 1.0, catastrophe, mt.ConstantRescue(rate), mt.PoissonNucleation(6.0))
        result = mt.simulate(
            model, SITES, duration=2000, start="steady_state", seed=1, observers=observers
        )
        result.plot("state_autocorrelation", ax=panel, label=f"rescue {rate}/min", linewidth=2.5)
        for kind in ("state", "length"):
            found = result[f"{kind}_autocorrelation"]
            print(
                f"{title}, rescue {rate}/min: {kind} dip {found['dip']:.4f} ± "
                f"{found['dip_error']:.4f} (theory {mt.Theory(model).dip(kind):.4f})"
            )
    panel.set_title(title, fontsize="medium")
axes.get_legend().set(loc="upper left", bbox_to_anchor=(0.08, 1))
inset.set(xlabel="", ylabel="")
inset.get_legend().remove()
figure.savefig("state_autocorrelations.png")
