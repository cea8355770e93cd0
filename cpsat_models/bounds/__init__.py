"""Lower bounds that hold for every schedule of a call."""
