"""Figures 3 and 4: steady lengths for exponential and linear aging. Insets: with rescue."""

from matplotlib import pyplot

import mtabm as mt

SITES = 4000
RATES = (0.05, 0.5, 5)
panels = {
    "Exponential aging": {f"λ = {rate}/min": mt.ExponentialAging(0.5, rate) for rate in RATES},
    "Linear aging": {f"β = {slope}/min²": mt.LinearAging(slope) for slope in RATES},
}


def draw(axes, catastrophe, rescue_rate, **line):
    rescue, nucleation = mt.ConstantRescue(rescue_rate), mt.PoissonNucleation(6.0)
    model = mt.Model(1.0, 1.5, catastrophe, rescue, nucleation)
    observers = [mt.LengthDistribution()]
    result = mt.simulate(model, SITES, duration=2000, burn_in=2000, seed=1, observers=observers)
    result.plot("length_distribution", ax=axes, linewidth=2.5, **line)
    lengths, theory = result["length_distribution"], mt.Theory(model)
    return (
        f"mean {lengths['mean']:.4f} ± {lengths['mean_error']:.4f} µm "
        f"(theory {theory.mean_length:.4f}), std/mean {lengths['std'] / lengths['mean']:.3f}"
    )


figure, both = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
for axes, (title, catastrophes) in zip(both, panels.items(), strict=True):
    for label, catastrophe in catastrophes.items():
        print(f"{label}: {draw(axes, catastrophe, 0, label=label)}")
    axes.set(title=title, xlim=(0, 15), ylim=(0, None))
    axes.get_legend().set(loc="upper left", bbox_to_anchor=(0.08, 1))

    label, slowest = next(iter(catastrophes.items()))
    inset = axes.inset_axes((0.55, 0.4, 0.43, 0.5))
    draw(inset, slowest, 0, label="no rescue", color="C0")
    print(
        f"{label}, rescue 0.1/min: {draw(inset, slowest, 0.1, label='rescue 0.1/min', color='C3')}"
    )
    inset.set(xlim=(0, 35), ylim=(0, None), xlabel="", ylabel="")
    inset.set_title(label, fontsize="medium")
figure.savefig("length_distributions.png")
