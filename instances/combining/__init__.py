"""Calls that were imported one by one, as one day on the whole quay."""

from instances.combining.api import CombinedDay, combine
from instances.combining.connections import Connection

__all__ = ["CombinedDay", "Connection", "combine"]
