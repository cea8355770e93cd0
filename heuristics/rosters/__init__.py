"""Rosters: which cranes are manned in which shift. To all other searches, the rest are breaks."""
