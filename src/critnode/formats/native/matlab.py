"""As much of MATLAB's syntax as case files use: statements, matrices and arithmetic.

Nothing is run. Arithmetic is worked out here, on numbers alone.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping

from critnode.errors import InputError

# A quote after a name or a bracket transposes; anywhere else it opens a text.
TEXT = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_REMARK = re.compile(rf"{TEXT}|(\.\.\..*\n?)|([%#].*)")
_OUTSIDE = re.compile(rf"{TEXT}|[\[\](){{}};,\n]")
_INSIDE = re.compile(rf"(?=['\"\[\](){{}}])(?:{TEXT}|[\[\](){{}}])")
_JOINED = "\v"  # Stands for a line end that `...` takes away, so that lines can still be counted.
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "exp", "log")
_LONGEST_SUM = 200


def statements(name: str, text: str) -> Iterator[tuple[int, str]]:
    """Each statement without its comments, and the line on which it starts."""
    code = _REMARK.sub(lambda m: _JOINED if m[1] else "" if m[2] else m[0], _unblocked(text)) + "\n"
    start = position = depth = 0
    line = 1
    while mark := (_INSIDE if depth else _OUTSIDE).search(code, position):
        position = mark.end()
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if depth < 0:
            raise InputError(f"{name}, line {line}: a bracket closes nothing")
        if mark[0] in ";,\n":
            if statement := code[start : mark.start()].strip():
                yield line, statement
            line += _lines_in(code[start:position])
            start = position
    if depth:
        raise InputError(f"{name}, line {line}: a bracket is never closed")


def _lines_in(code: str) -> int:
    return code.count("\n") + code.count(_JOINED)


def _unblocked(text: str) -> str:
    """Blank the lines from %{ to %}."""
    if "%{" not in text:
        return text
    lines, depth = text.split("\n"), 0
    for at, line in enumerate(lines):
        depth += line.strip() == "%{"
        if depth:
            lines[at], depth = "", depth - (line.strip() == "%}")
    return "\n".join(lines)


def matrix_rows(literal: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row of a matrix in square brackets."""
    for text in literal[1:-1].replace(",", " ").split("\n"):
        for row in text.split(";"):
            if cells := row.split():
                yield line, cells
        line += 1 + text.count(_JOINED)


def value_of(expression: str, variables: Mapping[str, float]) -> float | None:
    """None if it is more than arithmetic on numbers and known variables."""
    try:
        return float(expression)
    except ValueError:
        pass
    if len(expression) > _LONGEST_SUM or not re.fullmatch(r"[\w\s.+\-*/^()]*", expression, re.A):
        return None
    # Python would read 2^3^2 from the right, and warns of the likes of 1if.
    if expression.count("^") > 1 or re.search(
        r"(?<![\w.])[\d.]+(?![eE][-+]?\d)[A-Za-z_]", expression
    ):
        return None
    python = re.sub(r"\.(?=[*/^])", "", " ".join(expression.split())).replace("^", "**")
    try:
        return _worked_out(ast.parse(python, mode="eval").body, variables)
    except (SyntaxError, ValueError, KeyError, ArithmeticError):
        return None


def _worked_out(node: ast.expr, variables: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(value=int(value) | float(value)):
            return float(value)
        case ast.Name(id=name):
            return variables[name]
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATORS[type(sign)](_worked_out(operand, variables))
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATORS[type(sign)](*(_worked_out(side, variables) for side in (left, right)))
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
            return float(getattr(math, name)(_worked_out(argument, variables)))
    raise ValueError
