"""How many cores this computer has for us, and how fast it is."""

import os
import time

TRIAL_SECONDS = 0.045
"""What the sum in `on_this_computer` took where the seconds to keep back were measured."""


def on_this_computer(seconds: float) -> float:
    """How long a step takes here, at the present load, if it took `seconds` where it was timed."""
    if seconds < 0.5:  # too short to be worth a trial
        return seconds
    began = time.monotonic()
    sum(number * number for number in range(500_000))
    return seconds * max(1, (time.monotonic() - began) / TRIAL_SECONDS)


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
