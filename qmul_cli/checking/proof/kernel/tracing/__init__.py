"""From gates to a graph of XORs and ANDs, in which equal functions are one node."""
