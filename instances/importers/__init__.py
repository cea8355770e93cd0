"""From the files that planners have (bay plans, move lists, yard slots) to an instance."""

from instances.importers.assembly import ImportedCall, import_call
from instances.importers.ship_file import write_ship
from instances.importers.terminal_file import write_terminal

__all__ = ["ImportedCall", "import_call", "write_ship", "write_terminal"]
