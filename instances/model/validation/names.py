"""Ids must be unique, and whatever refers to one must find it."""

from collections.abc import Collection, Iterable

from instances.errors import InputError, suggestion


def unique(where: str, ids: Iterable[str]) -> set[str]:
    """The ids, unless one is given twice."""
    seen: set[str] = set()
    for name in ids:
        if name in seen:
            raise InputError(f"{where}: duplicate id {name!r}")
        seen.add(name)
    return seen


def known(where: str, noun: str, name: str, names: Collection[str]) -> None:
    """Refuse a name that is not among the names, and suggest the nearest."""
    if name not in names:
        raise InputError(f"{where}: unknown {noun} {name!r}{suggestion(name, names)}")
