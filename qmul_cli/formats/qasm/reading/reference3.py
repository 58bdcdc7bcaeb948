"""The reference route for OpenQASM 3: `openqasm3` parses and `qiskit-qasm3-import` resolves.

The importer copies a definition at every call, keeps no lines, and refuses `if (c == 1)` on a bit
and a loop variable as an index. So it gets one statement at a time, and is extended in layers:
declarations3.py, gates3.py, classical3.py, and the loops and subroutines that unfold here.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from openqasm3 import ast
from qiskit.exceptions import QiskitError
from qiskit_qasm3_import import ConversionError, types
from qiskit_qasm3_import.state import State

from ....circuit.rows import BLOCK_ROWS, Rows
from ....support import limits, progress
from ....support.errors import QmulError, printable
from ...assembler import Assembler
from .classical3 import Classical
from .declarations3 import listed, only_globals
from .definitions import Body
from .includes import ProgramText
from .language import HARMLESS_PRAGMA, steps_in
from .syntax import parse


def blocks(
    program: ProgramText, bodies: Mapping[str, Body], assembler: Assembler
) -> Iterator[Rows]:
    """Return the rows of an OpenQASM 3 program."""
    statements = parse(program).statements
    steps = steps_in(program.text)
    importer, state = _Importer(program, bodies, assembler), State()
    with progress.bar("importing", len(statements), " statements") as advance:
        for statement in statements:
            while steps and statement.span and steps[0][0] < statement.span.start_line:
                assembler.steps([steps.popleft()[1]])
            try:
                importer.visit(statement, state)
                if assembler.rows.waiting >= BLOCK_ROWS:
                    yield assembler.take()
            except RecursionError:
                raise program.error(importer.line, "the statement is nested too deeply") from None
            except (ConversionError, QiskitError, ArithmeticError, TypeError, ValueError) as error:
                problem = re.sub(r"^\d+,\d+: ", "", getattr(error, "message", str(error)))
                raise program.error(importer.line, printable(problem, 200).rstrip(".")) from None
            advance(1)
    assembler.steps(name for _, name in steps)
    yield assembler.take()


class _Importer(Classical):
    def __init__(
        self, program: ProgramText, bodies: Mapping[str, Body], assembler: Assembler
    ) -> None:
        super().__init__(assembler, bodies)
        self._program = program
        self._unrolled, self._repeats = 0, 1
        self._subroutines: dict[str, ast.SubroutineDefinition] = {}
        self._calling: list[str] = []

    def visit(self, node: Any, context: Any = None) -> None:
        super().visit(node, context)
        self._assembler.end_statement(lambda: self._program.place(self.line))

    def visit_Pragma(self, node: ast.Pragma, context: Any) -> None:
        if not re.match(HARMLESS_PRAGMA, node.command):
            raise QmulError("qmul cannot count a program with this 'pragma'")

    def visit_ForInLoop(self, node: ast.ForInLoop, context: Any) -> None:
        values: Sequence[Any]
        if isinstance(node.set_declaration, ast.DiscreteSet):
            values = node.set_declaration.values
        else:
            span, kind = self._resolve_generic(node.set_declaration, context)
            if not isinstance(kind, types.Range) or None in (span.start, span.stop):
                raise QmulError("a loop must run over a range of integers or a set of constants")
            values = range(span.start, span.stop, 1 if span.step is None else span.step)
        outer, rounds = self._repeats, len(values[: limits.UNROLLED + 1])
        self._repeats = outer * rounds
        self._unroll(rounds * max(1, len(node.block)))
        line = self.line
        for value in values:
            self.line = line
            variable = {node.identifier.name: self._typed(value, node.type, context)}
            self._block(node.block, context, variable)
        self._repeats = outer

    def visit_SubroutineDefinition(self, node: ast.SubroutineDefinition, context: Any) -> None:
        if node.return_type is not None:
            raise QmulError("qmul cannot count a program with a 'def' that returns a value")
        if node.name.name in self._subroutines:
            raise QmulError(f"subroutine '{node.name.name}' is already defined")
        self._subroutines[node.name.name] = node

    def visit_ExpressionStatement(self, node: ast.ExpressionStatement, context: Any) -> None:
        call = node.expression
        if not isinstance(call, ast.FunctionCall):
            raise QmulError("qmul cannot count a program with an expression as a statement")
        name = call.name.name
        if name not in self._subroutines or name in self._calling:
            inside = " inside its own definition" if name in self._calling else ""
            raise QmulError(f"subroutine '{name}' is not defined{inside}")
        routine = self._subroutines[name]
        body = routine.body[:-1] if routine.body[-1:] == [ast.ReturnStatement()] else routine.body
        self._unroll(1 + len(body))
        arguments = self._arguments(routine, call, context)
        self._calling.append(name)
        with only_globals(context):
            self._block(body, context, arguments)
        self._calling.pop()

    def _arguments(
        self, routine: ast.SubroutineDefinition, call: ast.FunctionCall, context: Any
    ) -> dict[str, tuple[Any, Any]]:
        name, wanted = routine.name.name, len(routine.arguments)
        if len(call.arguments) != wanted:
            plural = "s" if wanted != 1 else ""
            raise QmulError(f"'{name}' takes {wanted} argument{plural}, not {len(call.arguments)}")
        bound, used = {}, []
        for formal, given in zip(routine.arguments, call.arguments, strict=True):
            if isinstance(formal, ast.ClassicalArgument):
                bound[formal.name.name] = self._typed(given, formal.type, context)
                continue
            qubits = listed(self._qubits([given], context)[0])
            with only_globals(context):
                size = self._resolve_constant_int(formal.size, context) if formal.size else 1
            if len(qubits) != size:
                raise QmulError(f"'{formal.name.name}' takes {size} qubits, not {len(qubits)}")
            array = qubits, types.QubitArray(size)
            bound[formal.name.name] = array if formal.size else (qubits[0], types.Qubit())
            used += self._numbered(qubits)
        self._assembler.check_distinct(used)
        return bound

    def _unroll(self, statements: int) -> None:
        self._unrolled += statements
        what = "or more statements from subroutines and from unrolling loops"
        limits.check(max(self._unrolled, self._repeats), limits.UNROLLED, what)

    def visit_Box(self, node: ast.Box, context: Any) -> None:
        self._block(node.body, context)

    def visit_CompoundStatement(self, node: Any, context: Any) -> None:
        self._block(node.statements, context)
