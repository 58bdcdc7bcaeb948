"""The figures by name, for the options that take one."""

from collections.abc import Mapping
from dataclasses import fields

from ..support.arguments import as_spelled, choose
from .counting import Costs

FIGURES = [field.name for field in fields(Costs) if field.name != "counts"]
MAIN = FIGURES[:8]  # from qubits to T-depth
WIDTHS = ("qubits", "ancillas")
DEPTHS = ("depth", "toffoli_depth", "t_depth")
OF_TOFFOLIS = ("toffoli_count", "toffoli_depth", "volume", "toffoli_equivalent")
OF_T_GATES = ("t_count", "t_depth")

LABELS = {name: name for name in FIGURES} | {
    "toffoli_count": "Toffoli count",
    "toffoli_depth": "Toffoli depth",
    "toffoli_equivalent": "Toffoli equivalents",
    "t_count": "T-count",
    "t_depth": "T-depth",
    "t_estimate": "T estimate",
    "other_non_clifford": "other non-Clifford",
}


def figure_named(option: str, name: object) -> str:
    """Return a field of Costs, from its name with `-` or `_`."""
    return choose(option, name, [as_spelled(figure) for figure in FIGURES]).replace("-", "_")


def figure_to_minimize(name: object, *, has_angles: bool = False) -> str:
    """Return the figure of this name. Without angles, Toffoli equivalents are Toffolis."""
    figure = figure_named("--minimize", name)
    return "toffoli_count" if figure == "toffoli_equivalent" and not has_angles else figure


def over_limits(figures: Costs, limits: Mapping[str, int]) -> list[str]:
    """Return a sentence for each figure that is over its limit."""
    return [
        f"{name} is {value}, over the limit of {most}"
        for name, most in limits.items()
        if (value := getattr(figures, name)) > most
    ]


def blind_spots(figures: Costs, limits: Mapping[str, int], *, has_header: bool) -> list[str]:
    """Return a sentence for each limit that is met only since its figure misses some gates."""
    return [
        f"the limit on {name} could not fail, since {reason}"
        for name, most in limits.items()
        if getattr(figures, name) <= most and (reason := _blind_spot(figures, name, has_header))
    ]


def _blind_spot(figures: Costs, name: str, has_header: bool) -> str | None:
    if name == "toffoli_equivalent":
        counted = sum(figures.counts.get(gate, 0) for gate in ("ccz", "cswap"))
        others = figures.other_non_clifford - counted
        return (
            f"it leaves out {others} other non-Clifford gates; limit t_estimate" if others else None
        )
    if name in (*OF_T_GATES, "t_estimate") and figures.unexpanded:
        return (
            f"{figures.unexpanded} gates have no exact form in Clifford+T, and so are in neither "
            "t_count nor t_estimate; compile to Clifford+T first, or limit rotations"
        )
    if name in OF_T_GATES and figures.t_estimate != figures.t_count:
        return "the file has Toffolis or other gates that hide T gates; limit t_estimate"
    if (
        name in OF_TOFFOLIS
        and not figures.toffoli_count
        and figures.t_estimate + figures.unexpanded
    ):
        return "the file has no Toffolis, but other non-Clifford gates; limit t_estimate"
    if name == "ancillas" and not (figures.ancillas or has_header):
        return "the file has no register named anc; limit qubits"
    return None
