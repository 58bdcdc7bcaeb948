"""What all pictures share: the colours, the file types and the way they are saved."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..support.errors import QmulError
from ..support.output import check_output, open_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Colour = tuple[float, float, float]

# Okabe and Ito's palette for colour-blind readers, without its pale yellow.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


# Without a date, one input gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "svg": {"Date": None},
    "png": {},
    "pdf": {"CreationDate": None},
}


def check_picture(path: str) -> str:
    """Return the name, if a picture could be written to it."""
    if _kind(path) not in _METADATA:
        raise QmulError(
            f"cannot tell the picture's type from '{path}'; end it in .svg, .png or .pdf"
        )
    check_output(path)
    return path


def _kind(path: str) -> str:
    return Path(path).suffix.lower()[1:]


@contextmanager
def picture(path: str, width: float, height: float) -> Iterator["Figure"]:
    """Yield a figure of this size in inches, which is saved when the block ends."""
    import matplotlib
    from matplotlib.figure import Figure

    kind = _kind(check_picture(path))
    # Names from a file are never read as mathematics.
    settings = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "qmul"}
    settings["pdf.fonttype"] = 42  # TrueType, since journals refuse Type 3 fonts
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((width, height), dpi=110, layout="constrained")
        yield figure
        with open_output(path) as stream:
            figure.savefig(stream, format=kind, metadata=_METADATA[kind], bbox_inches="tight")


def step_colours(names: Sequence[str]) -> list[Colour]:
    """Return one hue for each step: paler where it is undone, and darker where it is redone."""
    hues: dict[str, str] = {}
    colours = []
    for name in names:
        stem = name.removeprefix("undo ").removeprefix("redo ")
        hue = hues.setdefault(stem, PALETTE[len(hues) % len(PALETTE)])
        floor, scale = {"undo ": (0.5, 0.5), "redo ": (0, 0.55)}.get(name[:5], (0, 1))
        red, green, blue = (floor + scale * part / 255 for part in bytes.fromhex(hue[1:]))
        colours.append((red, green, blue))
    return colours
