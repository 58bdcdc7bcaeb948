"""Proving a claim for every input, from the gates alone. Nothing here imports the generators.

search/ proposes each step, and kernel/ checks it and never imports the search. So a mistake in
search/ can only stop a proof. docs/proof.md has the rules, and follows one proof through them.
"""
