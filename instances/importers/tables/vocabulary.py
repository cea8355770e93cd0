"""Looks up headers in headers.toml, and the words in cells in values.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from itertools import product
from typing import Any

_REMARK = re.compile(r"\(.*?\)|\[.*?\]")
_ONE_FIGURE = re.compile(
    r"(\d(?:[.,]\d*[1-9])?)(?:[.,]0+|(?<=[.,]\d)0+)?(?:[eE][+-]?0+)?"
)  # 1.0, or 9.60E+00
_LONGEST = 200


def letters(text: str) -> str:
    """A text without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text[:_LONGEST]).casefold()))


def squeeze(text: str) -> str:
    """The `letters` of a text, without its remarks in brackets."""
    return letters(_REMARK.sub("", text[:_LONGEST]))


def words_in(text: str) -> set[str]:
    """The words of a header, also of one such as GrossWt or GROSS_WT."""
    return set(re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


def column_names() -> list[str]:
    return list(_file("headers")["headers"])


def header_rank(name: str, header: str, *, vague: bool = False) -> int | None:
    """A header's place among those of a column's name, the best first. None if it is not one."""
    ranks = _ranks("vague_headers" if vague else "headers", name)
    return next((ranks[form] for form in _forms(header) if form in ranks), None)


def hints_at(name: str, header: str) -> bool:
    """Whether an unknown header has a word that suggests the column's name."""
    return not words_in(header).isdisjoint(_file("headers")["hints"].get(name, ()))


@lru_cache(maxsize=4096)
def meaning(topic: str, text: str) -> str | None:
    """What a cell's text means, by a table of values.toml: for "move" and "DSCH", "discharge"."""
    word = squeeze(figure[1] if (figure := _ONE_FIGURE.fullmatch(text)) else text)
    return next((key for key, words in words_for(topic).items() if word in words), None)


@cache
def words_for(topic: str) -> dict[str, set[str]]:
    """The words of a table of values.toml, by their meaning."""
    return {key: set(_spelt_out(entries)) for key, entries in _file("values")[topic].items()}


@lru_cache(maxsize=4096)
def _forms(header: str) -> tuple[str, ...]:
    remarks = words_in(" ".join(_REMARK.findall(header[:_LONGEST])))
    if remarks.isdisjoint(_file("headers")["telling_remarks"]):
        return letters(header), squeeze(header)
    return (letters(header),)


@cache
def _ranks(section: str, name: str) -> dict[str, int]:
    headers = dict.fromkeys(_spelt_out(_file("headers")[section].get(name, [])))
    return {header: rank for rank, header in enumerate(headers)}


def _spelt_out(entries: list[str]) -> Iterator[str]:
    shared = _file("headers")["words"]
    for entry in entries:
        choices = [
            [""] * word.endswith("?") + [letters(choice) for choice in word.split("|")]
            for word in re.sub(r"\$(\w+)", lambda found: shared[found[1]], entry).split()
        ]
        yield from map("".join, product(*choices))


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / f"{name}.toml").read_text(encoding="utf-8"))
