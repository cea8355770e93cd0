"""The instance and schedule files."""
