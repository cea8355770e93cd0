"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""


class ListedFaults(InputError):
    """Several faults of one input. The arguments are the lines of the message."""

    def __str__(self) -> str:
        return "\n".join(self.args)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause to append to a message about a misspelt word; empty if nothing is near."""
    near = get_close_matches(word, list(known), n=1)
    return f"; did you mean {near[0]!r}?" if near else ""


def whole_number(option: str, value: object, least: int, most: int) -> int:
    """The value of an option that counts something; InputError if it is out of range."""
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise InputError(
            f"{option}: must be a whole number from {least:,} to {most:,}, not {value!r}"
        )
    return value
