"""The part of the prover that must be right. Only its rules make a Fact."""
