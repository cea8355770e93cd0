"""Move lists and yard slot files, and the workbooks that they come in."""
