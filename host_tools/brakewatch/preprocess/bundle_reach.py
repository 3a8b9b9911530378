"""Which definitions a board can ever reach, and which of those only while it starts.

It goes by names: a method counts as called wherever any attribute of its name is read.
"""

import ast
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from brakewatch.preprocess.bundle_symbols import MEMBER, bound_names

_CONSTRUCTOR = MEMBER + "__init__"


@dataclass(frozen=True, eq=False)
class Definition:
    """A statement of a module, or of the class `owner`."""

    statement: ast.stmt
    owner: str = ""

    @property
    def names(self) -> set[str]:
        return bound_names(ast.Module([self.statement], []))

    @property
    def nodes(self) -> list[ast.AST]:
        """A class's members are definitions of their own."""
        it = self.statement
        return [each for part in getattr(it, "bases", [it]) for each in ast.walk(part)]


def definitions(statements: Iterable[ast.stmt]) -> Iterator[Definition]:
    for statement in statements:
        yield Definition(statement)
        if isinstance(statement, ast.ClassDef):
            yield from (Definition(member, statement.name) for member in statement.body)


def mentions(nodes: Iterable[ast.AST]) -> set[str]:
    names = set()
    for node in nodes:
        match node:
            case ast.Name(name, ast.Load()):
                names.add(name)
            case ast.Attribute(_, name) | ast.Constant(str(name)):  # the second for getattr
                names.add(MEMBER + name)
    return names


def drop_overridden(statements: list[ast.stmt], bases: Collection[str]) -> None:
    """From the classes of these names, which are only extended, the methods that no heir uses."""
    classes = [each for each in statements if isinstance(each, ast.ClassDef)]
    for base in (each for each in classes if each.name.partition(":")[2] in bases):
        heirs = [each for each in classes if base.name in map(ast.unparse, each.bases)]
        unused = bound_names(base).intersection(*map(bound_names, heirs)) - {_CONSTRUCTOR}
        for node in (node for each in heirs for node in ast.walk(each)):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) in (
                "super()",
                base.name,
            ):
                unused.discard(MEMBER + node.attr)
        base.body = [each for each in base.body if getattr(each, "name", "") not in unused]


def needed(everything: Iterable[Definition], roots: set[str]) -> list[Definition]:
    """A statement that defines nothing is there for what it does, and so is always needed."""
    waiting = {each: each.names for each in everything}
    reached, kept = set(roots), []

    def is_reached(owner: str, names: set[str]) -> bool:
        called = not names or names & reached or any(map(_is_special, names))
        return bool(called) and (not owner or owner in reached)

    while found := [each for each, names in waiting.items() if is_reached(each.owner, names)]:
        for each in found:
            reached |= mentions(each.nodes)
            del waiting[each]
        kept += found
    return kept


def only_for_start(kept: list[Definition], running: set[str], start: set[str]) -> list[Definition]:
    """The functions and constants that nothing can use once the functions of `start` have returned.

    `running` are the names that are used from then on.
    """
    functions = [each for each in kept if isinstance(each.statement, ast.FunctionDef)]
    by_name = defaultdict(list)
    for each in kept:
        for name in each.names - start:
            by_name[name].append(each)
            if name == _CONSTRUCTOR:
                by_name[each.owner].append(each)
    names, live = running.union(*map(_left_behind, kept)), set()
    while names:
        for each in by_name.pop(names.pop(), ()):
            live.add(each)
            names |= mentions(each.nodes)
    spent = [each for each in functions if each not in live]
    used = running.union(*(mentions(each.nodes) for each in kept if each not in spent))
    return spent + [each for each in kept if _is_text(each) and not each.names & used]


def _is_text(definition: Definition) -> bool:
    match definition:
        case Definition(ast.Assign([ast.Name()], ast.Constant(str() | bytes())), ""):
            return True
        case Definition(ast.Assign([ast.Name() | ast.Tuple()], ast.Tuple(parts)), ""):
            return all(isinstance(each, ast.Constant) for each in parts)
    return False


def _is_special(name: str) -> bool:
    return name.startswith(MEMBER + "__")


def _left_behind(definition: Definition) -> set[str]:
    """What may run after its caller has returned: a callback, a generator or a closure."""
    nodes, statement = definition.nodes, definition.statement
    names = set() if isinstance(statement, ast.ClassDef) else _not_called(nodes)
    names |= set(filter(_is_special, definition.names)) - {_CONSTRUCTOR}
    for node in nodes:
        if isinstance(node, ast.Yield | ast.YieldFrom):
            names |= definition.names
        elif isinstance(node, ast.Lambda | ast.GeneratorExp | ast.FunctionDef):
            names |= mentions(ast.walk(node)) if node is not statement else set()
    return names


def _not_called(nodes: list[ast.AST]) -> set[str]:
    callees = {node.func for node in nodes if isinstance(node, ast.Call)}
    return mentions(node for node in nodes if node not in callees)
