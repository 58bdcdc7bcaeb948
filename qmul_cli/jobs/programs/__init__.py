"""Programs: several statements, with conditions, whole-number operators and tables."""
