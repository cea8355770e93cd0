"""How reports count a call's work, and how they speak of its cargo."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from instances import Cargo, Cluster
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.wording import counted


class WorkCount(NamedTuple):
    """The work in some clusters. A cover or a restow counts once, though it goes off and on.

    `special_cargo` is such as "73 dangerous, 51 reefers, 400 empty", or empty if there is none.
    """

    clusters: int
    boxes: int
    lifts: int
    twin_pairs: int
    dual_cycles: int
    hatch_covers: int
    restows: int
    other_chores: int
    special_cargo: str

    def details(self) -> str:
        """Such as "90 lifts, 10 twin pairs, 1 hatch cover"; empty if there are only plain lifts."""
        counts = {
            "twin pair": self.twin_pairs,
            "dual cycle": self.dual_cycles,
            "hatch cover": self.hatch_covers,
            "restow": self.restows,
            "other chore": self.other_chores,
        }
        named = [counted(number, noun) for noun, number in counts.items() if number]
        return ", ".join([counted(self.lifts, "lift"), *named]) if named else ""

    def __str__(self) -> str:
        """Such as "100 boxes: 90 lifts, 10 twin pairs" or, in a crane-only call, "8 clusters"."""
        total = counted(self.boxes, "box") if self.boxes else counted(self.clusters, "cluster")
        return f"{total}: {details}" if (details := self.details()) else total


def count_work(clusters: Iterable[Cluster]) -> WorkCount:
    """Count the work in these clusters."""
    lifts = [lifts_of(cluster) for cluster in clusters]
    boxes = [box for own in lifts for lift in own for box in lift.boxes]
    chores = Counter(chore.what for box in boxes for chore in box.before + box.after)
    return WorkCount(
        clusters=len(lifts),
        boxes=len(boxes),
        lifts=sum(map(len, lifts)),
        twin_pairs=len(boxes) - sum(map(len, lifts)),
        dual_cycles=sum(is_dual_cycle(*pair) for own in lifts for pair in pairwise(own)),
        hatch_covers=max(chores["cover_off"], chores["cover_on"]),
        restows=max(chores["restow_off"], chores["restow_on"]),
        other_chores=chores["other"],
        special_cargo=_special_cargo([box.cargo for box in boxes if box.cargo]),
    )


def _special_cargo(known: list[Cargo]) -> str:
    counts = {
        "dangerous": sum(bool(cargo.dangerous) for cargo in known),
        "reefer": sum(cargo.reefer for cargo in known),
        "out of gauge": sum(cargo.out_of_gauge for cargo in known),
        "empty": sum(cargo.empty for cargo in known),
    }
    return ", ".join(
        counted(number, word) if word == "reefer" else f"{number:,} {word}"
        for word, number in counts.items()
        if number
    )


def care_marks(cargo: Cargo | None) -> list[str]:
    """Why a box needs care, such as ["dangerous 3", "reefer"]."""
    if cargo is None:
        return []
    imdg_class = "" if cargo.dangerous == "yes" else f" {cargo.dangerous}"
    marks = {
        f"dangerous{imdg_class}": cargo.dangerous,
        "reefer": cargo.reefer,
        "out of gauge": cargo.out_of_gauge,
    }
    return [mark for mark, applies in marks.items() if applies]


def is_frame(what: str | None, cargo: Cargo | None) -> bool:
    """Whether a chore is the fitting of the frame with which a box out of gauge is lifted."""
    return what == "other" and cargo is not None and cargo.out_of_gauge


def described(cargo: Cargo | None) -> str:
    """All that is known of a box, such as "45R1, 28.4 t, NLRTM, reefer"."""
    if cargo is None:
        return ""
    weight = None if cargo.weight is None else f"{cargo.weight / 1000:.1f} t"
    facts = [cargo.iso_type, weight, cargo.port, "empty" * cargo.empty, *care_marks(cargo)]
    return ", ".join(filter(None, facts))
