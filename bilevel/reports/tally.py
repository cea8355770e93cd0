"""How much work a call holds."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from instances import Cluster
from instances.model.lifts import is_dual_cycle, lifts_of
from instances.wording import counted


class WorkCount(NamedTuple):
    """The work in some clusters. A cover or a restow counts once, though it goes off and on."""

    boxes: int
    lifts: int
    twin_pairs: int
    dual_cycles: int
    hatch_covers: int
    restows: int
    other_chores: int

    @property
    def is_plain(self) -> bool:
        """Whether there are only boxes, each with a full crane cycle of its own."""
        return not any(self[2:])

    def details(self) -> str:
        """Such as "90 lifts, 10 twin pairs, 1 hatch cover": what there is beside the boxes."""
        names = (name.replace("_", " ").removesuffix("s") for name in self._fields[1:])
        return ", ".join(counted(n, name) for n, name in zip(self[1:], names, strict=True) if n)


def tally(clusters: Iterable[Cluster]) -> WorkCount:
    """Count the work in these clusters."""
    boxes = lifts = dual_cycles = 0
    chores: Counter[str] = Counter()
    for cluster in clusters:
        own = lifts_of(cluster)
        boxes += len(cluster.boxes)
        lifts += len(own)
        dual_cycles += sum(is_dual_cycle(*pair) for pair in pairwise(own))
        chores.update(chore.what for box in cluster.boxes for chore in box.before + box.after)
    return WorkCount(
        boxes=boxes,
        lifts=lifts,
        twin_pairs=boxes - lifts,
        dual_cycles=dual_cycles,
        hatch_covers=max(chores["cover_off"], chores["cover_on"]),
        restows=max(chores["restow_off"], chores["restow_on"]),
        other_chores=chores["other"],
    )
