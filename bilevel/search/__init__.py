"""How a run spends its time: the lanes of each method, and what they share."""
