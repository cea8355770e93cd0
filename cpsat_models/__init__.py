"""The CP-SAT models, the bounds, and a safe way to run the solver."""

__all__: list[str] = []
