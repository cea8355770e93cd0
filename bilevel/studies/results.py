"""What a study returns, and what all studies' tables, text and figures share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from textwrap import TextWrapper

import pandas as pd
from matplotlib.axes import Axes

from bilevel.reports.review import printable
from bilevel.reports.sheets import csv_text
from bilevel.reports.style import INK
from bilevel.studies.runs import Finished
from instances import Bounds
from instances.io.storage import write_bytes

BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:h|min|s)\b)")
NO_BREAK = "\N{NO-BREAK SPACE}"


@dataclass(frozen=True)
class Study:
    """A row for each run that gave a schedule, the summary, and a line for each that did not."""

    runs: pd.DataFrame
    summary: str
    failures: tuple[str, ...]


def runs_table(finished: Finished) -> pd.DataFrame:
    """A row for each run: its setting, every measure of its schedule, and its bounds."""
    return pd.DataFrame(
        {
            **run.setting,
            "seed": run.seed,
            **schedule.measures,
            "cost_bound": (schedule.bounds or Bounds()).cost,
            "port_time_bound": (schedule.bounds or Bounds()).port_time,
            "status": schedule.status,
            "seconds": schedule.seconds,
        }
        for run, schedule in finished
    )


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV."""
    write_bytes(path, table.to_csv(index=False, lineterminator="\n").encode())


def write_named_rows(table: pd.DataFrame, path: Path) -> None:
    """Write a table that holds users' names as CSV, in which a spreadsheet finds no formula."""
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    write_bytes(path, csv_text([list(table), *rows]).encode())


def markdown(table: pd.DataFrame) -> str:
    """A table that also reads well as plain text."""
    columns = [[str(name), *map(_cell, table[name])] for name in table.columns]
    widths = [max(2, *map(len, column)) for column in columns]
    lines = [
        [cell.rjust(width) for cell, width in zip(cells, widths, strict=True)]
        for cells in zip(*columns, strict=True)
    ]
    lines.insert(1, [":".rjust(width, "-") for width in widths])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if pd.isna(value) else f"{value:,.{0 if abs(value) >= 100 else 2}f}"
    return f"{value:,}" if type(value) is int else printable(str(value)).replace("|", "\\|")


def bullets(sentences: Sequence[str]) -> str:
    """A list, wrapped for a terminal. No line ends between a number and its unit of time."""
    wrapper = TextWrapper(100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
    joined = (BEFORE_UNIT.sub(NO_BREAK, text) for text in sentences)
    return "\n".join(map(wrapper.fill, joined)).replace(NO_BREAK, " ")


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
