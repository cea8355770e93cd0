"""Structs from rows of values, for tests that list many."""


def from_row(struct, *values):
    return struct(**dict(zip(struct.__struct_fields__, values, strict=False)))
