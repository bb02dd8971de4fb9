"""Writing graphs and tables, so that a failure loses no earlier file."""
