"""What a sweep's table says, in words and in a figure."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bilevel.reports.figures import new_figure
from bilevel.reports.measures import MEASURES
from bilevel.reports.sailing import due_at, ready_by
from bilevel.reports.style import INK, PALETTE
from bilevel.simulation import RUNS
from bilevel.simulation.wording import odds
from bilevel.studies.results import bullets, label, markdown
from bilevel.studies.runs import Setting, in_words
from bilevel.studies.variants import CYCLE_TIMES, is_no_more
from instances import Instance
from instances.clock import Clock, duration

NEAR = 0.01
"""A port time this close to the best is as good."""
MOST_NAMED = 5

SHOWN = ("port_time", "port_time_bound", "cost", "cost_bound", "crane_wait")
SMALLEST = {
    "vehicles": "the smallest fleet",
    "racks": "the fewest racks a block",
    "cranes": "the fewest cranes",
    "gangs": "the fewest gangs a shift",
}


def best_of_settings(runs: pd.DataFrame, factors: list[str], confidence: float) -> pd.DataFrame:
    """Each setting's cheapest run of the safest, with the best bounds that any seed proved."""
    bounds = ["cost_bound", "port_time_bound"]
    best = runs.assign(**{name: runs.groupby(factors)[name].transform("max") for name in bounds})
    odds = best.get("in_time", pd.Series(1.0, best.index)).astype(float)
    ranks = best.assign(risk=-odds.clip(upper=confidence / 100))
    return best.loc[ranks.sort_values([*factors, "risk", "cost"]).drop_duplicates(factors).index]


def summarise(
    instance: Instance,
    runs: pd.DataFrame,
    ships: pd.DataFrame,
    factors: list[str],
    failures: Sequence[str],
    confidence: float,
) -> str:
    """The table of settings, a quay's table of ships, and the conclusions, as Markdown."""
    missing = [f"Left out, because it failed: {failure}" for failure in failures]
    if runs.empty:
        return bullets(["No run gave a schedule.", *missing]) + "\n"
    best, clock = best_of_settings(runs, factors, confidence), Clock.of(instance)
    if clock.dated and "planned_end" not in best:
        (ship,) = instance.ships
        best = best.assign(planned_end=ship.arrival + best["port_time"] // ship.priority)
    shown = [*SHOWN, *["gang_shifts"] * bool(instance.quay.shifts)]
    tables = [best[factors].assign(**{column: _shown(best[column]) for column in shown})]
    if len(instance.ships) > 1:
        ships = ships.loc[best.index]
        tables.append(ships[[*factors, "vessel"]].assign(**_shown_ends(ships, instance)))
    elif ends := _shown_ends(best, instance):
        tables.append(best[factors].assign(**ends))
    findings = list(least_in_time(best, factors, instance, confidence))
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
    """How many vehicles, racks, cranes or gangs are enough, with the others at their largest."""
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


def sweep_figure(runs: pd.DataFrame, factors: list[str], confidence: float) -> Figure:
    """Port time, cost and any odds along one factor, a line for each combination of the others."""
    best = best_of_settings(runs, factors, confidence)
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
        panels[2].axhline(confidence, color=INK, linestyle="--", linewidth=0.8)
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


def _shown_ends(rows: pd.DataFrame, call: Instance) -> dict[str, list[str]]:
    """When each row's ship is ready and due to sail, and its odds. Empty columns are left out."""
    clock, by_id = Clock.of(call), {ship.id: ship for ship in call.ships}
    ships = [by_id[name] for name in rows.get("vessel", [call.ships[0].id] * len(rows))]

    def ready(column: str) -> list[str]:
        ends = zip(ships, rows.get(column, ()), strict=False)
        return [ready_by(ship, int(end), clock) for ship, end in ends]

    columns = {
        "ready at": ready("planned_end"),
        "due": [due_at(ship, clock) for ship in ships],
        "in time": ["" if pd.isna(share) else odds(share) for share in rows.get("in_time", ())],
        "9 in 10 by": ready("p90_end"),
    }
    return {name: cells for name, cells in columns.items() if any(cells)}


def least_in_time(
    best: pd.DataFrame, factors: list[str], instance: Instance, confidence: float
) -> Iterator[str]:
    """The sentences that answer "what do I need to sail by then?"."""
    if not (due := [ship for ship in instance.ships if ship.due is not None]):
        return
    goal, often = "For every ship to meet its due time", f"in {confidence:g}% of the runs"
    if len(due) == 1:
        who = due[0].id if len(instance.ships) > 1 else "the ship"
        goal = f"For {who} to sail by {due_at(due[0], Clock.of(instance))}"
    settings: list[Setting] = best[factors].to_dict("records")  # type: ignore[assignment]
    tried = zip(settings, best["in_time"].tolist(), strict=True)
    enough = [(setting, share) for setting, share in tried if share >= confidence / 100]
    least = [
        (setting, share)
        for setting, share in enough
        if not any(other != setting and is_no_more(other, setting) for other, _ in enough)
    ]
    if least:
        named = [f"{in_words(setting)} ({odds(share)})" for setting, share in least[:MOST_NAMED]]
        others = [f"{len(least) - MOST_NAMED} more in the table"] * (len(least) > MOST_NAMED)
        yield f"{goal} {often}, the least that will do is {', or '.join(named + others)}."
    else:
        yield f"{goal} {often}, none of these settings will do. {_nearest(best, factors)}"
    each = ", and is judged by its ship with the worst odds" * (len(due) > 1)
    yield f"Each setting was planned for that confidence and simulated {RUNS:,} times{each}."


def _nearest(best: pd.DataFrame, factors: list[str]) -> str:
    nearest = best.sort_values(["in_time", "lateness", "p90_end"], ascending=[False, True, True])
    setting, share = in_words(dict(nearest[factors].iloc[0])), nearest["in_time"].iloc[0]
    return f"The nearest is {setting}, in time in {odds(share)} of the runs."
