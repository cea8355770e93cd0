"""Counts and lists as messages and reports write them."""

from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    """A number with its noun: "1 box", "2,799 boxes"."""
    ending = "" if number == 1 else "es" if noun.endswith(("x", "ch")) else "s"
    return f"{number:,} {noun}{ending}"


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a message."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")
