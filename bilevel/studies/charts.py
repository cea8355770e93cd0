"""What the studies' figures add to the reports' style."""

import pandas as pd
from matplotlib.axes import Axes

from bilevel.reports.style import INK


def label(axes: Axes, title: str, along: str) -> None:
    """Say what a panel shows, and what varies along it."""
    axes.set_title(title, loc="left", fontsize=10, fontweight="bold", color=INK)
    axes.set_xlabel(along, fontsize=8, color=INK)
    if axes.get_yscale() == "linear":
        axes.yaxis.set_major_formatter("{x:,.10g}")


def legend(axes: Axes) -> None:
    """Name a panel's lines."""
    axes.legend(fontsize=8, frameon=False)


def with_intervals(axes: Axes, table: pd.DataFrame, along: str, mean: str, name: str) -> None:
    """Draw a column of means with the confidence intervals in the column `mean`_ci."""
    errors = table[f"{mean}_ci"]
    axes.errorbar(table[along], table[mean], errors, fmt="o-", markersize=4, capsize=2, label=name)
    axes.set_xticks(table[along])
