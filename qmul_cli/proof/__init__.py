"""Proving a claim for every input, from the gates alone. Nothing here imports the generators.

A false proof could only come from graph.py, gates.py, ripple.py, nodes.py, algebra.py, bounds.py or
prover.py. Each step there holds whatever search.py chooses. docs/proof.md has the argument.
"""
