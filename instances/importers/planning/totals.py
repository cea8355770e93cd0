"""What an import says of the work as a whole: its totals, and chores that breaks will hold up."""

from collections import Counter

from instances.importers.notes import Notes
from instances.importers.planning.actions import Piece
from instances.importers.planning.dual_cycles import count_dual_cycles
from instances.model.call import Instance
from instances.wording import counted

_LONG_CHORES = 3_600


def note_totals(pieces: list[Piece], notes: Notes) -> None:
    actions = [action for piece in pieces for action in piece.actions]
    boxes = Counter(action.what for action in actions for _ in action.units)
    besides = {
        "twin lift": sum(len(action.units) == 2 for action in actions),
        "dual cycle": sum(count_dual_cycles(piece.actions) for piece in pieces),
        "restow": boxes["restow_off"],
        "hatch cover": sum(action.what == "cover_off" for action in actions),
    }
    listed = ", ".join(counted(count, noun) for noun, count in besides.items() if count)
    positions = counted(len({piece.position for piece in pieces}), "crane position")
    notes.read.append(
        f"in all: {boxes['discharge']:,} to discharge, {boxes['load']:,} to load, "
        f"at {positions}{listed and f'; {listed}'}"
    )
    stated = [unit.cargo for action in actions if action.is_lift for unit in action.units]
    special = {
        "dangerous": sum(bool(cargo.dangerous) for cargo in stated),
        "reefer": sum(cargo.is_reefer for cargo in stated),
        "out of gauge": sum(bool(cargo.out_of_gauge) for cargo in stated),
        "empty": sum(bool(cargo.empty) for cargo in stated),
    }
    if shares := [f"{count:,} {kind}" for kind, count in special.items() if count]:
        notes.read.append(f"of these boxes: {', '.join(shares)}")


def warn_of_long_chores(instance: Instance, notes: Notes) -> None:
    """A lift and its chores are one cycle, which waits if it would not end before a break."""
    if any(crane.breaks or crane.daily_breaks for crane in instance.cranes):
        notes.warn(
            "clusters with over an hour of restows and covers at a stretch, which no break can "
            "split; a crane may be planned to wait for the break's end",
            (
                cluster.id
                for cluster in instance.clusters
                for box in cluster.boxes
                if sum(chore.seconds for chore in box.before + box.after) > _LONG_CHORES
            ),
        )
