"""The limits of an instance file, and the ranges of its values."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

MAX_BOXES = 50_000
MAX_CLUSTERS = 2_000
MAX_VESSELS = 100
MAX_CRANES = 40
MAX_VEHICLES = 1_000
MAX_BLOCKS = 500
MAX_BAY = 1_000
MAX_SECONDS = 10_000_000
MAX_BREAKS = 1_000

Id = Annotated[str, Meta(min_length=1, max_length=200)]
Time = Annotated[int, Meta(ge=0, le=MAX_SECONDS)]
Duration = Annotated[int, Meta(ge=1, le=MAX_SECONDS)]
Handling = Annotated[int, Meta(ge=1, le=86_400)]
Trolley = Annotated[int, Meta(ge=0, le=86_400)]
Position = Annotated[float, Meta(ge=-100_000, le=100_000)]
Length = Annotated[float, Meta(ge=0, le=100_000)]
Speed = Annotated[float, Meta(ge=0.01, le=1_000)]
Weight = Annotated[int, Meta(ge=0, le=100_000)]
Bay = Annotated[int, Meta(ge=1, le=MAX_BAY)]
BayLength = Annotated[float, Meta(ge=0.01, le=1_000)]
Kind = Literal["discharge", "load"]
Place = int | str
"""A bay, by its number, or a block, by its id."""


class Part(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """What every part of an instance shares: frozen, and strict about its keys."""
