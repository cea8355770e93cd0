"""What a sweep's table says, in words and in a figure."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bilevel.reports.figures import new_figure
from bilevel.reports.measures import MEASURES
from bilevel.reports.style import INK, PALETTE
from bilevel.simulation import RUNS
from bilevel.simulation.outcome import LIKELY
from bilevel.simulation.wording import due_time, odds
from bilevel.studies.results import bullets, label, markdown
from bilevel.studies.runs import Setting, in_words
from bilevel.studies.variants import CYCLE_TIMES, is_no_more
from instances import Instance
from instances.clock import Clock, duration

NEAR = 0.01
"""A port time this close to the best is as good."""
ENOUGH = LIKELY / 100
"""The share of the simulated runs in which a setting must be in time."""
MOST_NAMED = 5

SHOWN = ("port_time", "port_time_bound", "cost", "cost_bound", "crane_wait")
SMALLEST = {
    "vehicles": "the smallest fleet",
    "racks": "the fewest racks a block",
    "cranes": "the fewest cranes",
}


def best_of_settings(runs: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    """The cheapest run of each setting, with the best bounds that any of its seeds proved."""
    bounds = ["cost_bound", "port_time_bound"]
    best = runs.assign(**{name: runs.groupby(factors)[name].transform("max") for name in bounds})
    return best.loc[best.groupby(factors)["cost"].idxmin()]


def summarise(
    instance: Instance,
    runs: pd.DataFrame,
    ships: pd.DataFrame,
    factors: list[str],
    failures: Sequence[str],
) -> str:
    """The table of settings, a quay's table of ships, and the conclusions, as Markdown."""
    missing = [f"Left out, because it failed: {failure}" for failure in failures]
    if runs.empty:
        return bullets(["No run gave a schedule.", *missing]) + "\n"
    best, clock = best_of_settings(runs, factors), Clock.of(instance)
    if clock.dated and "planned_end" not in best:
        (ship,) = instance.ships
        best = best.assign(planned_end=ship.arrival + best["port_time"] // ship.priority)
    tables = [best[factors].assign(**{column: _shown(best[column]) for column in SHOWN})]
    if len(instance.ships) > 1:
        ships = ships.loc[best.index]
        tables.append(ships[[*factors, "vessel"]].assign(**_shown_ends(ships, clock)))
    elif ends := _shown_ends(best, clock):
        tables.append(best[factors].assign(**ends))
    findings = list(least_in_time(best, factors, instance)) if has_due_time(instance) else []
    findings += [*_enough(best, factors), *_savings(best, factors)]
    if sum(ship.priority for ship in instance.ships) > 1:
        findings.append("A port time is the sum over the ships, each times its priority.")
    findings.append(_certainty(runs, best, factors))
    return "\n\n".join([*map(markdown, tables), bullets([*findings, *missing])]) + "\n"


def _shown(column: pd.Series) -> pd.Series:
    """A measure or its bound, as the reports show it."""
    measure = MEASURES.get(str(column.name).removesuffix("_bound"))
    return column.map(measure.show) if measure else column


def _groups(table: pd.DataFrame, factors: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The table's parts in which these factors are fixed, each with words for their values."""
    if not factors:
        yield "", table
        return
    for values, part in table.groupby(factors):
        yield in_words(dict(zip(factors, values, strict=True))), part


def _enough(best: pd.DataFrame, factors: list[str]) -> Iterator[str]:
    """How many vehicles, racks or cranes are enough, with the other two at their largest."""
    counts = [factor for factor in factors if factor in SMALLEST]
    for factor in counts:
        plentiful = best
        for other in counts:
            if other != factor:
                plentiful = plentiful[plentiful[other] == plentiful[other].max()]
        for where, part in _groups(plentiful, [other for other in factors if other != factor]):
            if len(part) < 2:
                continue
            shortest = part["port_time"].min()
            pick = part[part["port_time"] <= shortest * (1 + NEAR)].iloc[0]
            text = (
                f"{SMALLEST[factor]} within {NEAR:.0%} of the best port time, "
                f"{duration(shortest)}, is {pick[factor]} {factor}, "
                f"at {duration(pick['port_time'])}."
            )
            if pick[factor] == part[factor].max():
                text += " That is the most tried, so more may still help."
            yield f"With {where}, {text}" if where else text[0].upper() + text[1:]


def _savings(best: pd.DataFrame, factors: list[str]) -> Iterator[str]:
    """What lift-AGVs save over plain ones, and the shortest cycle times over the longest."""
    if "fleet" in factors and (saving := _saving(best, factors, "fleet", "agv", "lagv")):
        yield f"Against plain AGVs, lift-AGVs save {saving} of the port time."
    for factor in factors:
        if factor in CYCLE_TIMES and best[factor].nunique() > 1:
            slow, fast = best[factor].max(), best[factor].min()
            if saving := _saving(best, factors, factor, slow, fast):
                yield f"Against {slow} s, a {factor} of {fast} s saves {saving} of the port time."


def _saving(best: pd.DataFrame, factors: list[str], factor: str, old: object, new: object) -> str:
    """The share of port time that one value saves over another, in words; empty if unknown.

    If it depends on the other factors, the least and the most are named with their settings.
    """
    savings = []
    for where, part in _groups(best, [other for other in factors if other != factor]):
        times = dict(zip(part[factor], part["port_time"], strict=True))
        if old in times and new in times:
            share = 1 - times[new] / times[old]
            savings.append((share, f"{share:.1%} ({where})" if where else f"{share:.1%}"))
    if not savings:
        return ""
    savings.sort(key=lambda saving: saving[0])
    least, most = savings[0][1], savings[-1][1]
    return most if least == most else f"from {least} to {most}"


def _certainty(runs: pd.DataFrame, best: pd.DataFrame, factors: list[str]) -> str:
    """How far the figures can be trusted: the largest gap, and the spread between seeds."""
    if (best["cost"] == best["cost_bound"]).all():
        return "Every setting's schedule is proven optimal."
    gap = (best["cost"] / best["cost_bound"].clip(lower=1) - 1).max()
    text = f"Costs are up to {gap:.1%} above their bounds, so a longer search may change this."
    if runs["seed"].nunique() > 1:
        times = runs.groupby(factors)["port_time"]
        text += f" Port times differ by up to {(times.max() / times.min() - 1).max():.1%} by seed."
    return text


def sweep_figure(runs: pd.DataFrame, factors: list[str]) -> Figure:
    """Port time, cost and any odds along one factor, a line for each combination of the others."""
    best = best_of_settings(runs, factors)
    along = max(factors, key=lambda factor: (best[factor].nunique(), factor != "fleet"))
    unit, seconds = ("hours", 3600) if best["port_time"].max() > 10_800 else ("minutes", 60)
    has_odds = "in_time" in best and bool(best["in_time"].notna().any())
    figure, panels = new_figure(1, 2 + has_odds, size=(10 + 3 * has_odds, 4))
    times, costs = panels[:2]
    others = [factor for factor in factors if factor != along]
    for index, (where, part) in enumerate(_groups(best, others)):
        lap, colour = divmod(index, len(PALETTE))
        style: dict[str, Any] = {"color": PALETTE[colour], "marker": "os^Dv"[lap % 5]}
        for axes, measure, scale in ((times, "port_time", seconds), (costs, "cost", 1)):
            axes.plot(part[along], part[measure] / scale, **style, markersize=4, label=where)
            axes.plot(part[along], part[f"{measure}_bound"] / scale, ":_", color=style["color"])
        if has_odds:
            panels[2].plot(part[along], 100 * part["in_time"], **style, markersize=4)
    titles = [f"{name}, and its lower bound dotted" for name in (f"Port time ({unit})", "Cost")]
    if has_odds:
        panels[2].axhline(100 * ENOUGH, color=INK, linestyle="--", linewidth=0.8)
        panels[2].set_ylim(-3, 103)
        titles.append("Simulated runs in time (%)")
    for axes, title in zip(panels, titles, strict=True):
        label(axes, title, along)
        if along != "fleet":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if others:
        lines, names = times.get_legend_handles_labels()
        figure.legend(lines[:24], names[:24], loc="outside right upper", fontsize=8, frameon=False)
    return figure


def has_due_time(instance: Instance) -> bool:
    return any(ship.due is not None for ship in instance.ships)


def _shown_ends(rows: pd.DataFrame, clock: Clock) -> dict[str, list[str]]:
    """The due times, ends and odds as a planner reads them. Empty columns are left out."""
    forms: dict[str, Callable[[float], str]]
    forms = {"due": clock.show, "planned_end": clock.show, "p90_end": clock.show, "in_time": odds}
    return {
        name: ["" if pd.isna(value) else show(value) for value in rows[name].tolist()]
        for name, show in forms.items()
        if name in rows and rows[name].notna().any()
    }


def least_in_time(best: pd.DataFrame, factors: list[str], instance: Instance) -> Iterator[str]:
    """The sentences that answer "what do I need to sail by then?"."""
    clock, due = Clock.of(instance), [ship for ship in instance.ships if ship.due is not None]
    if len(due) > 1:
        goal = "For every ship to meet its due time"
    else:
        goal = (
            f"For {due[0].id if len(instance.ships) > 1 else 'the ship'} {due_time(due[0], clock)}"
        )
    settings: list[Setting] = best[factors].to_dict("records")  # type: ignore[assignment]
    tried = list(zip(settings, best["in_time"].tolist(), strict=True))
    enough = [(setting, share) for setting, share in tried if share >= ENOUGH]
    least = [
        (setting, share)
        for setting, share in enough
        if not any(other != setting and is_no_more(other, setting) for other, _ in enough)
    ]
    if least:
        named = [f"{in_words(setting)} ({odds(share)})" for setting, share in least[:MOST_NAMED]]
        others = [f"{len(least) - MOST_NAMED} more in the table"] * (len(least) > MOST_NAMED)
        choices = ", or ".join(named + others)
        yield f"{goal}, the least equipment that is in time nine times in ten is {choices}."
        for setting, share in tried:
            if share < ENOUGH and any(is_no_more(less, setting) for less, _ in least):
                yield (
                    f"That is close: with more, {in_words(setting)}, the schedule that was found "
                    f"is in time in only {odds(share)} of the runs."
                )
                break
    else:
        nearest = _nearest(best, factors)
        yield f"{goal}, none of these settings is in time nine times in ten. {nearest}"
    each = ". A setting is judged by its ship with the worst odds" * (len(due) > 1)
    yield (
        f"Each setting's cheapest schedule was simulated {RUNS:,} times. Nine times in ten its "
        f"last lift is over by p90_end, and in_time is the share that meets the due time{each}."
    )


def _nearest(best: pd.DataFrame, factors: list[str]) -> str:
    nearest = best.sort_values(["in_time", "lateness", "p90_end"], ascending=[False, True, True])
    setting, share = in_words(dict(nearest[factors].iloc[0])), nearest["in_time"].iloc[0]
    return f"The nearest is {setting}, in time in {odds(share)} of the runs."
