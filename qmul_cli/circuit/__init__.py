"""The Circuit, its builder, and lowering to a gate set."""
