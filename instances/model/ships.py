"""A vessel as the rules see it, whether it is alone in its call or one of a quay's."""

from typing import NamedTuple


class Ship(NamedTuple):
    """A vessel with every default filled in. `number` is its place in `Instance.ships`."""

    number: int
    id: str
    bays: tuple[int, int]
    berthing: int
    arrival: int
    due: int | None
    priority: int
    min_cranes: int
    max_cranes: int
    lashing_time: int
    imo: str | None
    call_sign: str | None

    def shares_berth_with(self, other: "Ship") -> bool:
        """Whether the two take up some of the same stretch of quay."""
        return self.bays[0] <= other.bays[1] and other.bays[0] <= self.bays[1]

    def lateness(self, end: int) -> int:
        """By how many seconds work that ends then misses the due time."""
        return 0 if self.due is None else max(0, end - self.due)
