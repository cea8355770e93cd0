"""The parts of `hybrid` that can be switched off, and the calls that each was built for."""

import dataclasses
from typing import NamedTuple

from heuristics import parameters
from heuristics.parameters import TUNED


class Part(NamedTuple):
    """With this value for a field of the run's `Settings`, the part is off."""

    field: str
    value: object
    classes: tuple[str, ...]


def _moves(search, names, classes):
    """A part for each name of a move. Moves that are joined by `+` are switched off together."""
    field, every = f"search.tuning.{search}.moves", getattr(TUNED, search).moves
    return {
        name.lower().replace("_", "-"): Part(
            field, every - sum(getattr(parameters, move) for move in name.split("+")), classes
        )
        for name in names.split()
    }


PARTS = {
    "allotments": Part("search.tuning.allotments.share", 0.0, ("ship-days", "day")),
    "sweep-annealing": Part("search.tuning.sweeps.anneals", False, ("ship-days", "tight-cranes")),
    "grafts": Part("search.tuning.days.grafts", 0.0, ("ship-days",)),
    "many-sweeps": Part("search.tuning.days.seconds_per_cluster", 0.008, ("ship-days",)),
    "loads-first": Part("search.tuning.dispatching.most_spare", 0.0, ("ship-days",)),
    "chosen-blocks": Part("search.tuning.dispatching.blocks.chooses", False, ("zone-days",)),
    "coming-loads": Part("search.tuning.dispatching.blocks.coming", 0.0, ("stacked-days",)),
    "beam-search": Part("search.shares.beams", 0, ("congested",)),
    **{
        term.replace("_", "-"): Part(f"search.tuning.estimates.{term}", 0.0, ("congested",))
        for term in TUNED.estimates._fields
    },
    "tails": Part("search.tuning.boxes.whole_up_to", 10**9, ("congested",)),
    "head-start": Part("search.tuning.plans.head_start_share", 0.0, ("few-vehicles",)),
    **_moves("plans", "TO_NEIGHBOUR TRADE_PLACES JOIN", ("small", "ship-days")),
    **_moves("boxes", "ANY_VEHICLE", ("small",)),
    **_moves("boxes", "PASS_IN_BLOCK PASS_TRIP TRADE_VEHICLES+SWITCH_HANDOVER", ("congested",)),
    "route-model": Part("models.parts.route_model", False, ("cranes",)),
    "sweep-model": Part("models.sweeps.attempts", (), ("tight-cranes",)),
    "fleet-relaxation": Part("models.parts.fleet_relaxation", False, ("few-vehicles",)),
    "shared-cranes": Part("models.parts.shared_cranes", False, ("day", "ship-days")),
    "cuts": Part("models.parts.aids.cuts", False, ("hundred",)),
    "narrowing": Part("models.parts.aids.narrowing", False, ("few-vehicles",)),
}


def without(name, settings):
    return _changed(settings, PARTS[name].field.split("."), PARTS[name].value)


def _changed(holder, path, value):
    """A copy of nested frozen values, with another value at the end of a path of fields."""
    if not path:
        return value
    change = {path[0]: _changed(getattr(holder, path[0]), path[1:], value)}
    if dataclasses.is_dataclass(holder):
        return dataclasses.replace(holder, **change)
    return holder._replace(**change)
