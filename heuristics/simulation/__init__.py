"""The compiled runs of a schedule with random durations. `bilevel.simulation` is built on them."""
