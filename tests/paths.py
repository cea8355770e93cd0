"""Where the tests find the project and their own files."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
CALLS = ROOT / "tests" / "benchmarks" / "calls"
RELEASED = ROOT / "tests" / "released"
