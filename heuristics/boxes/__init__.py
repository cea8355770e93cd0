"""The work of vehicles and yard cranes under a crane plan, and the search that improves it."""
