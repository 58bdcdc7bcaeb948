"""The names of steps, which the builder writes and the prover takes as hints."""

ERASING = " (erasing)"


def undone_name(name: str) -> str:
    """A step's name in a mirror image."""
    if name.startswith("undo "):
        return "redo " + name.removeprefix("undo ")
    return "undo " + name.removeprefix("redo ")
