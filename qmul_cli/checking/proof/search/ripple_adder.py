"""The nodes of a plain adder, which the proof puts in place of those of a fast one."""

from ..kernel.facts import Fact
from ..kernel.frames import Frame
from ..kernel.quantities import word
from ..kernel.tracing.graph import variables
from .deducing import exactly
from .reading import read, views_of


def ripple_adder(like: Frame, addend: int, target: int, sign: int) -> tuple[Frame, list[int], Fact]:
    """Return a lemma of no gates with the nodes of a ripple adder, or for sign -1 a subtractor.

    The bits that it makes come with it, and the fact that they are the sum.
    """
    frame = Frame(
        like.gates.split(0)[0],
        variables(addend + target, range(addend + target)),
        like.graph.source,
    )
    graph, carry, made = frame.graph, 0, []
    addends, targets = frame.start[:addend].tolist(), frame.start[addend:].tolist()
    for k, old in enumerate(targets):
        change = int(graph.xors([addends[k] if k < addend else 0], [carry])[0])
        new = int(graph.xors([old], [change])[0])
        made.append(new)
        smaller = old if sign > 0 else new
        if k >= addend or not k:  # a half adder
            carry = int(graph.ands([change], [smaller])[0])
        else:
            carry = int(
                graph.xors([carry], graph.ands([change], graph.xors([smaller], [carry])))[0]
            )
    value = word(made) - word(targets) - word(addends) * sign
    fact = read(views_of(frame, [*made, *targets, *addends]), value, target)
    return frame, made, exactly(fact, value, "a ripple adder does not add")
