"""The model of the inner level: vehicles, racks and yard cranes."""
