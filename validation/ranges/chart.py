"""The share of outcomes inside each 80% range, as a picture."""

from matplotlib.figure import Figure

from validation.ranges import economy, plans

_STYLES = {
    "With all its uncertainty": ("#1f4e79", "o", (plans.OURS, economy.OURS)),
    "With known means and no experience": ("#c55a11", "s", (plans.WITHOUT, economy.AS_RELEASED)),
    "A random walk": ("#8c8c8c", "^", (plans.RIVAL,)),
}


def draw(of_plans, of_economy, file):
    panels = {name.capitalize(): rows for name, rows in of_plans.groupby("measure", sort=False)}
    panels["The economy"] = of_economy
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    figure.suptitle("How often the real outcome fell inside the range for eight futures in ten")
    for axes, (title, rows) in zip(figure.subplots(1, 4, sharey=True), panels.items(), strict=True):
        axes.axhline(80, color="black", linewidth=0.8, linestyle="--")
        for label, (colour, marker, models) in _STYLES.items():
            shares = rows[rows["model"].isin(models)].groupby("years")["inside 80"].mean()
            axes.plot(shares, color=colour, marker=marker, label=label)
        axes.set(title=title, xlabel="Years ahead", xticks=shares.index, ylim=(0, 100))
        axes.yaxis.set_major_formatter("{x:.0f}%")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    figure.savefig(file, dpi=110)
