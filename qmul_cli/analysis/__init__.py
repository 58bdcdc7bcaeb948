"""Counting, simulating and verifying. Nothing here imports the generators."""
