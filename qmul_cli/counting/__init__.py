"""Counting gates and depths, and the published formulas to set beside them."""
