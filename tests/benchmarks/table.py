"""The benchmark's rows as Markdown."""

from itertools import groupby
from statistics import mean

HEADER = (
    "| instance | method | limit | seed | cost | to reference | to bound | port time | to bound "
    "| first, s | best, s | end, s | MB |"
)


def table(rows):
    lines = [HEADER, "|---" * (HEADER.count("|") - 1) + "|"]
    lines += ["| " + " | ".join(map(str, cells(row))) + " |" for row in rows]
    return "\n".join([*lines, "", *summary(rows)]) + "\n"


def gap(value, base):
    return f"{value / base - 1:+.2%}" if base else ""


def cells(row):
    run = [row["name"], row["method"], f"{row['limit']:g}", row["seed"]]
    if row["cost"] is None:
        return [*run, "none", *8 * [""]]
    proven = row["cost"] == row["cost_bound"]
    return [
        *run,
        f"{row['cost']:,}",
        gap(row["cost"], row["reference"]),
        "proven" if proven else gap(row["cost"], row["cost_bound"]),
        f"{row['port_time']:,}",
        gap(row["port_time"], row["port_time_bound"]),
        *(f"{row[key]:.1f}" for key in ("first", "best", "seconds")),
        f"{row['megabytes']:.0f}",
    ]


def summary(rows):
    def setting(row):
        return row["method"], row["limit"]

    for (method, limit), group in groupby(sorted(rows, key=setting), key=setting):
        gaps = [row["cost"] / row["cost_bound"] - 1 for row in group if row.get("cost_bound")]
        if gaps:
            yield (
                f"- {method}, {limit:g} s: {gaps.count(0)} of {len(gaps)} runs are proven; gap to "
                f"the bound {mean(gaps):.2%} on average and {max(gaps):.2%} at worst"
            )
    scored = sorted((row for row in rows if row["reference"] and row["cost"]), key=setting)
    for (method, limit), group in groupby(scored, key=setting):
        gaps = [row["cost"] / row["reference"] - 1 for row in group]
        yield (
            f"- {method}, {limit:g} s: {sum(g <= 0 for g in gaps)} of {len(gaps)} runs reach the "
            f"reference and {sum(g < 0 for g in gaps)} beat it; mean gap {mean(gaps):+.3%}"
        )
