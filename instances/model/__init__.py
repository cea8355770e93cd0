"""What a call and a schedule are: frozen data, and the layout that it describes."""
