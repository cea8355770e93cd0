"""Crane plans, and the searches that build and improve them."""
