"""Console output in which users' text can neither break a line nor steer the terminal."""

import re
import sys
from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import Console

CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def say(*lines: str) -> None:
    """Print a result on standard output, a line for each argument."""
    print(*map(printable, lines), sep="\n", flush=True)


def complain(line: str) -> None:
    """Print a line of progress, a warning or an error on standard error."""
    print(printable(line), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """Text with its line breaks and other control characters spelt out."""
    return CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Rows as lines of a table that is never cut short. `sides` has < or > for each column."""
    columns = []
    for cells, side in zip(zip(*rows, strict=True), sides, strict=True):
        texts = [printable(cell) for cell in cells]
        width = max(map(cell_len, texts))
        padded = ((text, " " * (width - cell_len(text))) for text in texts)
        columns.append([text + gap if side == "<" else gap + text for text, gap in padded])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]


class PlainConsole(Console):
    """A rich console that reads no markup into text. Pass users' text through `printable`."""

    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)
