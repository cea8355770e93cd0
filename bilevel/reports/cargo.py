"""How reports speak of what is in a container."""

from collections.abc import Iterable

from instances import Cargo, Cluster
from instances.wording import counted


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


def special_cargo(clusters: Iterable[Cluster]) -> str:
    """Such as "73 dangerous, 51 reefers, 2 out of gauge, 400 empty"; empty if there is none."""
    known = [box.cargo for cluster in clusters for box in cluster.boxes if box.cargo]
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
