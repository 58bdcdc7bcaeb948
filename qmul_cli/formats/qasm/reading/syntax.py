"""OpenQASM 3 text to a syntax tree, by the reference parser of the `openqasm3` package."""

from typing import Any

from antlr4 import CommonTokenStream, InputStream, PredictionMode
from antlr4.error.ErrorListener import ErrorListener
from openqasm3 import ast
from openqasm3._antlr.qasm3Lexer import qasm3Lexer
from openqasm3._antlr.qasm3Parser import qasm3Parser
from openqasm3.parser import QASM3ParsingError, QASMNodeVisitor

from ....support.errors import QmulError, printable
from .includes import ProgramText


def parse(source: ProgramText) -> ast.Program:
    """Parse as `openqasm3.parse` does, but with lines in the errors, and several times as fast.

    ANTLR's quick prediction mode accepts nearly all valid programs; the full mode decides the rest.
    """
    try:
        try:
            tree = _tree(source, PredictionMode.SLL)
        except QmulError:
            tree = _tree(source, PredictionMode.LL)
        program: ast.Program = QASMNodeVisitor().visitProgram(tree)
    except QASM3ParsingError as error:
        raise source.error(error.line, str(error).split(": ", 1)[-1]) from None
    except RecursionError:
        raise source.error(None, "an expression or a block is nested too deeply") from None
    except QmulError:
        raise
    except ValueError as error:  # such as a number of thousands of digits
        raise source.error(None, printable(str(error), 100)) from None
    return program


class _Refuse(ErrorListener):
    def __init__(self, source: ProgramText) -> None:
        self._source = source

    def syntaxError(self, _: Any, token: Any, line: int, column: int, text: str, __: Any) -> None:
        if token is not None and token.text == "<EOF>":
            raise self._source.error(line, "the file ends in the middle of a statement")
        near = token.text if token is not None else text.split("at: ", 1)[-1].strip("'")
        raise self._source.error(line, f"cannot understand the text at '{printable(near, 30)}'")


def _tree(source: ProgramText, mode: Any) -> Any:
    lexer = qasm3Lexer(InputStream(source.text.rstrip(" \t\n")))
    parser = qasm3Parser(CommonTokenStream(lexer))
    for recognizer in (lexer, parser):
        recognizer.removeErrorListeners()
        recognizer.addErrorListener(_Refuse(source))
    parser._interp.predictionMode = mode
    return parser.program()
