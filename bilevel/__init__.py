"""The two-level loop behind `solve`, with the command line, reports and studies."""
