"""The plots of `compare`: the figures against n, or against the qubits of each budget."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from ..counting.figures import LABELS
from .comparisons import Entries
from .pictures import PALETTE, picture
from .published import PUBLISHED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_NAMES = {"t_depth": "T-depth", "t_count": "T-count", "qubits": "qubits"}
_COLOURS, _MARKERS = (*PALETTE, "0.5"), "so^vDPXd"
# Both grow about as n^2, and on plain axes all methods would lie on top of each other.
_OVER_N_SQUARED = ("t_count", "qubits")
_PUBLISHED_LOOK = {"linestyle": "--", "linewidth": 1, "marker": "_", "markersize": 4, "zorder": 3}
# The publications count Toffolis. One Toffoli takes at most 7 T gates in 3 layers.
_FROM_TOFFOLIS = {"t_depth": ("toffoli_depth", 3), "t_count": ("toffoli_count", 7)}


def plot_comparison(entries: Entries, title: str, path: str) -> None:
    """Plot measured methods as solid lines, and published bounds as dashed ones."""
    from matplotlib.ticker import NullLocator

    ordered = sorted(entries, key=itemgetter("source", "n"))
    lines = _grouped(ordered, "source", "method")
    methods = list(dict.fromkeys(method for _, method in lines))
    widths = sorted({entry["n"] for entry in entries})
    with picture(path, 13, 7.4) as figure:
        legend = {}
        for axes, (key, name) in zip(figure.subplots(1, 3), _NAMES.items(), strict=True):
            power = 2 if key in _OVER_N_SQUARED else 0
            axes.set(
                xscale="log",
                yscale="log",
                xlabel="n (bits)",
                title=name,
                ylabel="divided by n²" if power else "",
            )
            for (source, method), members in lines.items():
                if points := [
                    (e["n"], y / e["n"] ** power) for e in members if (y := _value(e, key))
                ]:
                    measured = source == "measured"
                    label = method if measured else f"{method}, published ({members[0]['authors']})"
                    style = {} if measured else _PUBLISHED_LOOK
                    legend[source, label] = _line(axes, points, methods.index(method), **style)
            ticks = _spaced(widths)
            axes.set_xticks(ticks, map(str, ticks))
            axes.xaxis.set_minor_locator(NullLocator())
            _finish(axes, axes.yaxis)
        keys = sorted(legend, key=lambda key: key[0])
        note = None
        if any(source == "published" for source, _ in keys):
            note = "Dashed: published bounds, taking a Toffoli as 7 T gates in 3 layers."
        figure.legend(
            [legend[key] for key in keys],
            [label for _, label in keys],
            loc="outside lower center",
            ncols=3,
            frameon=False,
            handlelength=3.5,
            title=note,
        )
        figure.suptitle(title)


def plot_budgets(entries: Entries, title: str, path: str) -> None:
    """Plot each method's circuits as points, and join the best at each budget.

    There is one row of plots for each n.
    """
    measured = [entry for entry in entries if entry["source"] == "measured"]
    methods = list(dict.fromkeys(entry["method"] for entry in measured))
    by_width = _grouped(measured, "n")
    with picture(path, 11, 1.2 + 4.4 * len(by_width)) as figure:
        legend = {}
        for row, ((n,), members) in zip(
            figure.subplots(len(by_width), 2, squeeze=False), by_width.items(), strict=True
        ):
            for axes, key in zip(row, ("t_count", "t_depth"), strict=True):
                axes.set(
                    xscale="log", yscale="log", xlabel="qubits", title=f"{_NAMES[key]}, n = {n}"
                )
                shown = sorted((e for e in members if e[key]), key=itemgetter("max_ancillas"))
                groups = groupby(shown, itemgetter("max_ancillas"))
                best = [min(group, key=itemgetter(key, "qubits")) for _, group in groups]
                points = [entry["qubits"] for entry in best], [entry[key] for entry in best]
                (legend["best at each budget"],) = axes.plot(
                    *points, color="0.85", linewidth=5, solid_capstyle="round"
                )
                for (method,), own in _grouped(shown, "method").items():
                    points_of = [(entry["qubits"], entry[key]) for entry in own]
                    legend[method] = _line(axes, points_of, methods.index(method), linestyle="")
                _finish(axes, axes.xaxis, axes.yaxis)
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=5, frameon=False)
        figure.suptitle(title)


def plot_front(entries: Entries, title: str, path: str) -> None:
    """Plot a formula's circuits as points, and the best on so many qubits as a staircase."""
    ordered = sorted(entries, key=itemgetter("qubits"))
    with picture(path, 11, 5.2) as figure:
        count = "toffoli_equivalent" if any(e["rotations"] for e in entries) else "toffoli_count"
        for axes, key in zip(figure.subplots(1, 2), (count, "toffoli_depth"), strict=True):
            qubits, values = [e["qubits"] for e in ordered], [e[key] for e in ordered]
            scale = "log" if all(values) else "linear"
            axes.set(xscale="log", yscale=scale, xlabel="qubits", title=LABELS[key])
            least = list(accumulate(values, min))
            (line,) = axes.step(qubits, least, where="post", color="0.85", linewidth=5)
            points = _line(
                axes, list(zip(qubits, values, strict=True)), 0, linestyle="", markersize=7
            )
            marks = {"a circuit": points, "the least on so many qubits": line}
            bounds = [(e["qubits"], e[key]) for e in ordered if e["source"] == "composed"]
            if bounds and key == "toffoli_depth":
                style = {"linestyle": "", "marker": "v", "markersize": 13}
                marks["composed: an upper bound"] = _line(axes, bounds, 1, **style)
            _finish(axes, axes.xaxis, axes.yaxis)
        figure.legend(marks.values(), marks, loc="outside lower center", ncols=3, frameon=False)
        figure.suptitle(title)


def _grouped(entries: Entries, *keys: str) -> dict[tuple[Any, ...], list[Mapping[str, Any]]]:
    groups: dict[tuple[Any, ...], list[Mapping[str, Any]]] = {}
    for entry in entries:
        groups.setdefault(tuple(entry[key] for key in keys), []).append(entry)
    return groups


def _line(axes: "Axes", points: Sequence[tuple[int, float]], k: int, **style: Any) -> Any:
    """Plot the k-th method.

    Each marker is hollow and smaller than the last, so that ties show as nests.
    """
    look: dict[str, Any] = {
        "color": _COLOURS[k % len(_COLOURS)],
        "marker": _MARKERS[k % len(_MARKERS)],
    }
    look |= {"markersize": max(5, 12 - k), "markerfacecolor": "none", "markeredgewidth": 1.3}
    look |= {"linewidth": max(0.9, 2.6 - 0.25 * k)}
    return axes.plot(*zip(*points, strict=True), **look | style)[0]


def _finish(axes: "Axes", *numbered: "Axis") -> None:
    from matplotlib.ticker import FuncFormatter, NullFormatter

    axes.margins(x=0.08)
    if not any(len(line.get_xydata()) for line in axes.lines):  # type: ignore[arg-type]
        axes.set(xlim=(1, 10), ylim=(1, 10))  # such as the T figures of a multiplication by 1
    plain = FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1 else f"{value:.2g}")
    twos_and_fives = FuncFormatter(lambda value, _: plain(value) if f"{value:e}"[0] in "25" else "")
    for axis in numbered:
        low, high = axis.get_view_interval()
        axis.set_major_formatter(plain)
        if high < 3 * low:
            axis.set_minor_formatter(plain)
        else:
            axis.set_minor_formatter(twos_and_fives if high < 100 * low else NullFormatter())
    axes.grid(color="0.9")


def _value(entry: Mapping[str, Any], key: str) -> Any:
    if entry[key] is not None:
        return entry[key]
    if key == "qubits":
        paper = PUBLISHED.get(entry["method"])
        return paper.qubits(entry["n"]) if paper else None
    given, factor = _FROM_TOFFOLIS[key]
    return None if entry[given] is None else entry[given] * factor


def _spaced(widths: list[int]) -> list[int]:
    """Return as many of the widths as have room for a label on a log axis."""
    ticks, step = widths[:1], (widths[-1] / widths[0]) ** (1 / 8)
    for width in widths[1:]:
        if width >= ticks[-1] * step:
            ticks.append(width)
    return ticks
