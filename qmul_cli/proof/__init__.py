"""Proving a claim for every input, from the gates alone. Nothing here imports the generators.

Only search.py and witnesses.py may be wrong without risk of a false proof: each step in the other
files holds whatever they choose. docs/proof.md has the argument.
"""
