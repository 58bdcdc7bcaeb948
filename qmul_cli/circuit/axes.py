"""The gates that take a qubit's two states along an axis to 0 and 1, and back."""

from .rows import SDG, H, S

ONTO_Z = {"x": [H], "y": [SDG, H], "z": []}
FROM_Z = {"x": [H], "y": [H, S], "z": []}
