"""Points of a curve: their intervals, losses, tables and result files."""
