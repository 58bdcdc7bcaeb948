"""The plot of `compare`: T-depth, T-count and qubits against n."""

from collections.abc import Mapping
from typing import Any

from ..counting.published import PUBLISHED
from .comparisons import Entries
from .pictures import PALETTE, picture

_PANELS = {"t_depth": "T-depth", "t_count": "T-count", "qubits": "qubits"}
_MARKERS = "os^vDPX"
# The publications count Toffolis. One Toffoli takes at most 7 T gates in 3 layers.
_FROM_TOFFOLIS = {"t_depth": ("toffoli_depth", 3), "t_count": ("toffoli_count", 7)}


def plot_comparison(entries: Entries, title: str, path: str) -> None:
    """Measured methods as solid lines, and published bounds as dashed ones."""
    from matplotlib.ticker import FuncFormatter, NullFormatter, NullLocator

    lines: dict[tuple[str, str], list[Mapping[str, Any]]] = {}
    for entry in sorted(entries, key=lambda entry: (entry["source"], entry["n"])):
        lines.setdefault((entry["source"], entry["method"]), []).append(entry)
    methods = list(dict.fromkeys(method for _, method in lines))
    widths = sorted({entry["n"] for entry in entries})
    with picture(path, 12, 5.6) as figure:
        legend = {}
        for axes, (key, name) in zip(figure.subplots(1, 3), _PANELS.items(), strict=True):
            for (source, method), members in lines.items():
                if not (points := [(e["n"], y) for e in members if (y := _value(e, key))]):
                    continue
                k, measured = methods.index(method), source == "measured"
                label = method if measured else f"{method}, published ({members[0]['authors']})"
                (legend[source, label],) = axes.plot(
                    *zip(*points, strict=True),
                    color=(*PALETTE, "0.5")[k % 8],
                    linestyle="-" if measured else "--",
                    linewidth=1.8 if measured else 1.1,
                    marker=_MARKERS[k % len(_MARKERS)],
                    markersize=5,
                    markerfacecolor=None if measured else "white",
                )
            if not axes.lines:  # such as the T figures of a multiplication by 1
                axes.set_ylim(1, 10)
            axes.set(xscale="log", yscale="log", xlabel="n (bits)", title=name)
            axes.set_xticks(ticks := _spaced(widths), map(str, ticks))
            axes.xaxis.set_minor_locator(NullLocator())
            plain = FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1 else "")
            low, high = axes.get_ylim()
            axes.yaxis.set_major_formatter(plain)
            axes.yaxis.set_minor_formatter(plain if high < 10 * low else NullFormatter())
            axes.grid(color="0.9")
        keys = sorted(legend, key=lambda key: key[0])
        published = any(source == "published" for source, _ in keys)
        note = "Dashed: published bounds, taking a Toffoli as 7 T gates in 3 layers"
        figure.legend(
            [legend[key] for key in keys],
            [label for _, label in keys],
            loc="outside lower center",
            ncols=2,
            frameon=False,
            handlelength=3.5,
            title=note if published else None,
        )
        figure.suptitle(title)


def _value(entry: Mapping[str, Any], key: str) -> Any:
    if entry[key] is not None:
        return entry[key]
    if key == "qubits":
        return entry["method"] in PUBLISHED and PUBLISHED[entry["method"]].qubits(entry["n"])
    given, factor = _FROM_TOFFOLIS[key]
    return entry[given] and entry[given] * factor


def _spaced(widths: list[int]) -> list[int]:
    """As many of the widths as have room for a label on a log axis."""
    ticks, step = widths[:1], (widths[-1] / widths[0]) ** (1 / 8)
    for width in widths[1:]:
        if width >= ticks[-1] * step:
            ticks.append(width)
    return ticks
