"""Crane plans, and the searches that improve them."""
