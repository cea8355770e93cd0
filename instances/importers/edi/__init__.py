"""The container messages of EDIFACT: bay plans, stowage instructions, orders and reports."""
