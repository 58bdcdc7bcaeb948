"""Plans: the one form in which every job is turned into gates."""
