"""A function that is called from just one place goes into that place.

On a board each function takes some 50 bytes beyond its statements, and a call takes as long as
several of those. The source can so keep its functions short, and pay nothing for that.
"""

import ast
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from brakewatch.preprocess.bundle_names import own_attributes
from brakewatch.preprocess.bundle_reach import Definition
from brakewatch.preprocess.bundle_symbols import MEMBER
from brakewatch.preprocess.rewriter import assignment, stored, variables

# What would mean something else in another function, or make that one allocate.
_TIED = (
    ast.FunctionDef, ast.Lambda, ast.comprehension, ast.Yield, ast.YieldFrom, ast.Try, ast.With,
    ast.Import, ast.ImportFrom, ast.Delete,
)  # fmt: skip
_WITHIN_A_STATEMENT = re.compile(r"_t\d+")  # the variables of `min`, `max` and `abs`
_MOVED = "_v"  # begins the variables that come with a function
_SHORT_VARIABLES = 16  # bytecode takes a byte for each of a function's first, and else two
_ONCE = ast.Constant(True)  # the test of a loop that is only there to be left
# By a node's kind, its part that is worked out before anything else of it.
_FIRST = {
    ast.Expr: "value", ast.Assign: "value", ast.Return: "value", ast.If: "test",
    ast.NamedExpr: "value", ast.IfExp: "test", ast.UnaryOp: "operand", ast.BinOp: "left",
    ast.Compare: "left", ast.BoolOp: "values",
}  # fmt: skip


def merge_single_calls(kept: list[Definition], movable: Collection[Definition]) -> set[ast.stmt]:
    """Among the `movable` of all that is `kept`. Returns the functions that are then needless."""
    nodes = [node for each in kept for node in each.nodes]
    counts, own = Counter(map(_name, nodes)), own_attributes(nodes)
    functions = [
        it
        for each in movable
        if isinstance(it := each.statement, ast.FunctionDef) and not it.decorator_list
    ]
    once = {
        each.name: each
        for each in functions
        if counts[each.name] == 2 and (each.name in own or not each.name.startswith(MEMBER))
    }
    merger = _Merger(once)
    for each in functions:
        merger.fill(each)
    for each in set(functions) - merger.merged:
        _share_variables(each)
    return merger.merged


def _name(node: ast.AST) -> str:
    """What it defines or mentions."""
    match node:
        case ast.Name(name) | ast.FunctionDef(name):
            return name
        case ast.Attribute(_, name):
            return MEMBER + name
    return ""


class _Merger:
    def __init__(self, once: Mapping[str, ast.FunctionDef]) -> None:
        self._once = once
        self._begun: set[ast.FunctionDef] = set()
        self._filled: set[ast.FunctionDef] = set()
        self._fresh = (f"{_MOVED}{number}" for number in itertools.count())
        self.merged: set[ast.stmt] = set()

    def fill(self, caller: ast.FunctionDef) -> None:
        if caller not in self._begun:
            self._begun.add(caller)
            self._fill_block(caller.body, variables(caller))
            self._filled.add(caller)

    def _fill_block(self, block: list[ast.stmt], taken: set[str]) -> None:
        for each in block:
            if isinstance(each, ast.If | ast.While | ast.For):
                self._fill_block(each.body, taken)
                self._fill_block(each.orelse, taken)
        block[:] = [new for each in block for new in self._in_place_of(each, taken)]

    def _in_place_of(self, statement: ast.stmt, taken: set[str]) -> list[ast.stmt]:
        call: object = statement
        while field := _FIRST.get(type(call)):
            call = part[0] if isinstance(part := getattr(call, field), list) else part
        if not (isinstance(call, ast.Call) and (callee := self._once.get(_name(call.func)))):
            return [statement]
        self.fill(callee)
        owner = [call.func.value] if isinstance(call.func, ast.Attribute) else []
        arguments = owner + call.args
        if call.keywords or callee not in self._filled or not _fits(callee, arguments, taken):
            return [statement]
        self.merged.add(callee)
        unwanted = isinstance(statement, ast.Expr) and statement.value is call
        result = None if unwanted else ast.Name(next(self._fresh), ast.Load())
        new = _bound(callee, arguments, taken, self._fresh) + _without_returns(callee.body, result)
        for each in new:  # those made here count as the calling line
            for node in ast.walk(each):
                if isinstance(node, ast.stmt) and not getattr(node, "lineno", 0):
                    vars(node).update(lineno=statement.lineno, source=vars(statement)["source"])
        return [*new, _Replaced(call, result).visit(statement)] if result else new


def _fits(callee: ast.FunctionDef, arguments: list[ast.expr], taken: set[str]) -> bool:
    nodes = [node for each in callee.body for node in ast.walk(each)]
    outer = {each.id for each in nodes if isinstance(each, ast.Name)} - variables(callee)
    loops = (each for each in nodes if isinstance(each, ast.For | ast.While))
    it = callee.args
    return not (
        len(arguments) != len(it.args)
        or it.vararg
        or it.kwarg
        or it.kwonlyargs
        or outer & {"super", *taken}
        or any(ast.unparse(each).startswith(("*", "super(")) for each in arguments)
        or any(isinstance(each, _TIED) for each in nodes)
        or any(_returns(each) for each in loops)
    )


def _returns(statement: ast.stmt) -> bool:
    return any(isinstance(each, ast.Return) for each in ast.walk(statement))


def _bound(
    callee: ast.FunctionDef, arguments: list[ast.expr], taken: set[str], fresh: Iterator[str]
) -> list[ast.stmt]:
    """Renames its variables, and returns what gives them the arguments."""
    changed, steady = stored(callee), taken - stored(*arguments)
    names: dict[str, str] = {}
    first: list[ast.stmt] = []
    for parameter, argument in zip(callee.args.args, arguments, strict=True):
        if (name := _name(argument)) in steady and parameter.arg not in changed:
            names[parameter.arg] = name
        else:
            names[parameter.arg] = next(fresh)
            first.append(assignment(ast.Name(names[parameter.arg]), argument))
    for name in sorted(changed - names.keys()):
        names[name] = name if _WITHIN_A_STATEMENT.fullmatch(name) else next(fresh)
    for node in ast.walk(callee):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    return first


def _without_returns(body: list[ast.stmt], result: ast.Name | None) -> list[ast.stmt]:
    """An early return leaves a loop that runs once."""
    if not isinstance(body[-1], ast.Return):
        body = [*body, ast.Return(None)]
    early = any(map(_returns, body[:-1]))
    block = _Returns(result, early).visit(ast.Module(body, [])).body
    return [ast.While(_ONCE, block, [])] if early else block


class _Returns(ast.NodeTransformer):
    def __init__(self, result: ast.Name | None, in_loop: bool) -> None:
        self._result, self._in_loop = result, in_loop

    def visit_Return(self, node: ast.Return) -> list[ast.stmt]:
        new: list[ast.stmt] = []
        if self._result:
            new.append(assignment(self._result, node.value or ast.Constant(None)))
        elif node.value:
            new.append(ast.Expr(node.value))
        for each in new if hasattr(node, "source") else ():
            vars(each).update(lineno=node.lineno, source=vars(node)["source"])
        return [*new, ast.Break()] if self._in_loop else new


class _Replaced(ast.NodeTransformer):
    def __init__(self, call: ast.Call, result: ast.Name) -> None:
        self._call, self._result = call, result

    def visit_Call(self, node: ast.Call) -> ast.expr:
        return self._result if node is self._call else node


def _share_variables(function: ast.FunctionDef) -> None:
    """Those that are never wanted together become one, and the commonest are declared first."""
    steps = [[it for it in step if it.id.startswith(_MOVED)] for step in _steps(function.body)]
    last = {each.id: at for at, step in enumerate(steps) for each in step}
    shared: dict[str, int] = {}
    busy_until: dict[int, int] = {}
    for at, step in enumerate(steps):
        for each in step:
            if each.id not in shared:
                number = next(n for n in itertools.count() if busy_until.get(n, -1) < at)
                shared[each.id], busy_until[number] = number, last[each.id]
    for each in {each for step in steps for each in step}:
        each.id = f"{_MOVED}{shared[each.id]}"
    if shared and len(own := variables(function)) > _SHORT_VARIABLES:
        uses = Counter(filter(own.__contains__, map(_name, ast.walk(function))))
        declared = ast.parse("\n".join(f"{name}: int" for name, _ in uses.most_common())).body
        function.body[:0] = [ast.copy_location(each, function) for each in declared]


def _steps(block: list[ast.stmt]) -> Iterator[list[ast.Name]]:
    """The names in each, in the order of the text. A loop is one step, for it goes back."""
    for each in block:
        if isinstance(each, ast.If) or (isinstance(each, ast.While) and each.test is _ONCE):
            yield [node for node in ast.walk(each.test) if isinstance(node, ast.Name)]
            yield from _steps(each.body + each.orelse)
        else:
            yield [node for node in ast.walk(each) if isinstance(node, ast.Name)]
