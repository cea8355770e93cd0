"""What hovering on a bar says about its lift or its stint."""

import html
from collections.abc import Iterator

from bilevel.reports.cargo import described, special_cargo
from bilevel.reports.review import Review, printable
from bilevel.reports.tally import tally
from instances import Cluster
from instances.clock import duration

_HANDOVERS = {"direct": "direct handover", "rack": "by a rack", "staged": "already on a rack"}


def literal(text: str) -> str:
    """Text in which plotly finds no tag."""
    return html.escape(printable(text), quote=False)


class Details:
    """The texts about each lift and each stint. Bars point into the list `texts`."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._places: dict[tuple[Review, bool], dict[str, int]] = {}

    def places(self, review: Review, of_stints: bool) -> dict[str, int]:
        """Where the texts of a schedule's stints, or of its lifts, stand in the list."""
        if (review, of_stints) not in self._places:
            places = self._places[review, of_stints] = {}
            for task, (name, *lines) in (_about_stints if of_stints else _about_lifts)(review):
                places[task] = len(self.texts)
                said = map(literal, filter(None, lines))
                self.texts.append("<br>".join([f"<b>{literal(name)}</b>", *said]))
        return self._places[review, of_stints]


def _about_lifts(review: Review) -> Iterator[tuple[str, list[str]]]:
    for name, lift in review.lifts.items():
        cluster, vehicle = lift.cluster, review.timeline.moves[name].vehicle
        kind = "twin " * (len(lift.boxes) > 1) + lift.kind
        kind += " in a dual cycle" * (name in review.dual_cycled)
        cells = "".join(f", cell {box.cell}" for box in lift.boxes if box.cell)
        slot = f"block {lift.block} at " + " and ".join(f"{box.depth:g} m" for box in lift.boxes)
        slot += " (assumed)" * any(box.slot_assumed for box in lift.boxes)
        if other_work := sum(box.yard_work for box in lift.boxes):
            slot += f", with {duration(other_work)} of other yard work"
        handover = _HANDOVERS[review.handover(name)]
        if staged_from := lift.boxes[0].staged_from:
            handover = f"on a rack from {review.time(staged_from)}"
        lines = [
            " + ".join(box.container or box.id for box in lift.boxes),
            *(described(box.cargo) for box in lift.boxes),
            f"{kind}, {_bay(review, cluster)}{cells}, cluster {cluster.id}",
            slot,
            f"{review.timeline.works[cluster.id].crane}, {vehicle}, {handover}",
        ]
        yield name, lines


def _about_stints(review: Review) -> Iterator[tuple[str, list[str]]]:
    for stint in (stint for own in review.stints.values() for stint in own):
        name, count = stint.id, tally(stint.clusters)
        if len(stint.clusters) > 1:
            name += f" to {stint.clusters[-1].id} ({len(stint.clusters)} clusters)"
        boxes = ((stint.boxes_to(kind), kind) for kind in ("discharge", "load"))
        work = [f"{number:,} to {kind}" for number, kind in boxes if number]
        lines = [
            name,
            ", ".join(filter(None, [*work, _bay(review, stint.clusters[0]), stint.level])),
            f"{stint.crane}, turn {stint.turn}",
            "" if count.is_plain else count.details(),
            special_cargo(stint.clusters),
        ]
        yield stint.id, lines


def _bay(review: Review, cluster: Cluster) -> str:
    return f"bay {review.bay_name(cluster)}" + (f" of {cluster.vessel}" if cluster.vessel else "")
