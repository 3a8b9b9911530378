"""The firmware on CPython, with each operation checked as a 32-bit board needs.

A 64-bit host hides overflow, and viper checks neither bounds nor divisors. Outside viper, it hides
that an integer past 31 bits would allocate. This rewrites the source that MicroPython is given,
so that any of these raises, and changes nothing else.
"""

import __future__

import ast
import builtins
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from advisor import layout
from advisor.compat import micropython
from advisor.formats.image import Image
from brakewatch.preprocess.expand import expand
from brakewatch.preprocess.rewriter import is_viper
from brakewatch_hil.checks.crosscheck import Point
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.targets.base import sources

Seen = dict[str, tuple[int, int]]
_LARGEST_LITERAL = 0x3FFFFFFF  # above it, a literal is an object and no machine word


class Violation(FirmwareError):
    """An operation that would go wrong on a 32-bit board."""


def _word(value: int, line: int) -> int:
    if -0x80000000 <= value <= 0x7FFFFFFF:
        return value
    raise Violation(f"line {line}: {value} does not fit 32 bits")


def _small(value: Any, line: int) -> Any:
    if isinstance(value, int) and not -0x40000000 <= value <= 0x3FFFFFFF:
        raise Violation(f"line {line}: {value} would allocate on a 32-bit board")
    return value


def _divisor(value: int, line: int) -> int:
    if value == 0:
        raise Violation(f"line {line}: division by zero")
    return value


def _shift(bits: int, line: int) -> int:
    if not 0 <= bits < 32:
        raise Violation(f"line {line}: a shift by {bits}")
    return bits


def _index(table: Sequence[int], index: int, line: int) -> int:
    if not 0 <= index < len(table):
        raise Violation(f"line {line}: entry {index} of a table of {len(table)}")
    return index


def _call(name: str, where: ast.expr | ast.stmt, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), [*arguments, ast.Constant(where.lineno)], [])


def _unless_within(low: int, high: int | ast.expr, check: ast.Call, place: int = 0) -> ast.expr:
    """The call, but made only if that argument is not `low <= it < high`. Calls are slow."""
    held = ast.NamedExpr(ast.Name("_held", ast.Store()), check.args[place])
    check.args[place] = value = ast.Name("_held", ast.Load())
    end = ast.Constant(high) if isinstance(high, int) else high
    return ast.IfExp(
        ast.Compare(ast.Constant(low), [ast.LtE(), ast.Lt()], [held, end]), value, check
    )


def _as_word(node: ast.expr) -> ast.expr:
    return _unless_within(-(2**31), 2**31, _call("_word", node, node))


def _is_literal(node: ast.expr, allowed: range) -> bool:
    return isinstance(node, ast.Constant) and node.value in allowed


class _SmallChecks(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        return _call("_small", node, node)

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        self.generic_visit(node)
        result = ast.parse(ast.unparse(node.target), mode="eval").body
        return [node, ast.Expr(_call("_small", node, result))]

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        return _call("_small", node, node) if isinstance(node.ctx, ast.Load) else node


class _Checks(ast.NodeTransformer):
    def __init__(self, watch: bool) -> None:
        self._watch = watch

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if isinstance(node.value, int) and node.value > _LARGEST_LITERAL:
            raise Violation(f"line {node.lineno}: the literal {node.value} is too large for viper")
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.FloorDiv | ast.Mod):
            node.right = _unless_within(1, 2**31, _call("_divisor", node, node.right))
        elif isinstance(node.op, ast.LShift | ast.RShift) and not _is_literal(
            node.right, range(32)
        ):
            node.right = _call("_shift", node, node.right)
        return _as_word(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return _as_word(node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        size = ast.Call(ast.Name("len", ast.Load()), [node.value], [])
        node.slice = _unless_within(0, size, _call("_index", node, node.value, node.slice), 1)
        return node

    # What viper passes or returns becomes an object on the way.
    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        node.args = [_call("_small", node, argument) for argument in node.args]
        return node

    def visit_Return(self, node: ast.Return) -> ast.stmt:
        self.generic_visit(node)
        node.value = node.value and _call("_small", node, node.value)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        spelt_out = ast.parse("{0} = {0} + 0".format(ast.unparse(node.target))).body[0]
        assert isinstance(spelt_out, ast.Assign)
        assert isinstance(spelt_out.value, ast.BinOp)
        ast.increment_lineno(spelt_out, node.lineno - 1)
        spelt_out.value.op, spelt_out.value.right = node.op, node.value
        return self.visit_Assign(spelt_out)

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        self.generic_visit(node)
        if self._watch and isinstance(node.targets[0], ast.Name):
            name = node.targets[0].id.partition("__")[0]  # as its piece or its record spells it
            if name:  # else it only carries a value to a variable
                node.value = _call("_note", node, ast.Constant(name), node.value)
        return node


def load_checked(
    source: str, seen: Seen | None = None, importer: Callable[..., Any] = __import__
) -> dict[str, Any]:
    """A firmware module's names. `seen` collects the range of each variable in its viper code."""

    def note(name: str, value: int, _line: int) -> int:
        assert seen is not None
        low, high = seen.get(name, (value, value))
        seen[name] = (min(low, value), max(high, value))
        return value

    tree = ast.parse(source)
    for node in ast.walk(tree):
        if is_viper(node):
            _Checks(watch=seen is not None).generic_visit(node)
        elif isinstance(node, ast.FunctionDef):
            _SmallChecks().generic_visit(node)
    checks = (_word, _small, _divisor, _shift, _index)
    names: dict[str, Any] = {check.__name__: check for check in checks}
    names |= {"_note": note, "micropython": micropython, "__name__": "checked"}
    names["__builtins__"] = vars(builtins) | {"__import__": importer}
    lazy = __future__.annotations.compiler_flag  # annotations name records that are gone
    exec(compile(ast.fix_missing_locations(tree), "<checked>", "exec", lazy), names)
    return names


@cache
def checked_module(name: str) -> Any:
    """A module of the firmware, such as "advisor.loop", which imports the others checked too."""

    def importer(module: str, *arguments: Any) -> Any:
        if module.startswith("advisor.") and module not in ("advisor.compat", "advisor.layout"):
            return checked_module(module)
        return __import__(module, *arguments)

    return SimpleNamespace(**load_checked(_expanded(name), importer=importer))


def _expanded(module: str) -> str:
    today = import_module(module).__name__  # it may have been asked for by an old path
    return expand(sources())[f"{today.replace('.', '/')}.py"].decode()


@contextmanager
def open_image(content: bytes, *, checked: bool = False) -> Iterator[Image]:
    """The firmware's own reading of an image. A checked module needs a `checked` one."""
    kind = checked_module("advisor.formats.image").Image if checked else Image
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "image.bin")
        path.write_bytes(content)
        with closing(kind(str(path))) as image:
            yield image


def ask_checked(content: bytes, points: Sequence[Point], seen: Seen | None = None) -> list[int]:
    """What `ask_firmware` returns, from the checked kernel."""
    stop_mm = load_checked(_expanded("advisor.prediction.kernel"), seen)["stop_mm"]
    prefixes = (layout.CURVES, layout.FILLS, layout.ROUTE, layout.PLAN)
    with open_image(content) as image:
        tables = [image.table(layout.tag(prefix, 0)) for prefix in prefixes]
    report = [0] * layout.REPORT_WORDS
    report[layout.TRACE_END] = layout.TRACE  # so that the trace is checked too
    return [stop_mm(*tables, report, *point.query(), layout.NO_STOP) for point in points]
