"""Charts and sequences on matplotlib's axes."""
