"""The firmware as one compact module for a board. docs/boards.md says what that saves.

It takes what `expand` gives. The module is `advisor.launch`, wherever the source of that name lies,
for an update may be cut between the release and main.py, and every main.py imports that.
"""

import ast
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from graphlib import TopologicalSorter
from itertools import groupby

from brakewatch.preprocess.bundle_link import call_by_number, entry, linkable
from brakewatch.preprocess.bundle_literals import spell_out_texts
from brakewatch.preprocess.bundle_merge import merge_single_calls
from brakewatch.preprocess.bundle_names import first_mention, shorten
from brakewatch.preprocess.bundle_reach import (
    definitions,
    drop_overridden,
    mentions,
    needed,
    only_for_start,
)
from brakewatch.preprocess.bundle_symbols import MEMBER, bound_names, read_modules
from brakewatch.preprocess.rewriter import is_viper

CORE, RESCUE = "advisor.launch", "advisor.rescue"
_Placed = list[tuple[str, ast.stmt]]  # statements, each with its source's module, or none


@dataclass(frozen=True)
class Bundle:
    texts: Mapping[str, str]  # by the names of the modules on the board
    # Each row: such a module, a line of it, a source file, and its lines from there on.
    line_table: str
    names: Mapping[str, str]  # the short ones, by `module:name`, or by `.attribute`
    linked_text: str  # viper functions, to be linked in place of the core's first
    linked: Mapping[str, int]  # the numbers that they are called by, by `module:name`


def bundle(files: Mapping[str, bytes], omitted: Collection[str] = (), link: bool = False) -> Bundle:
    """`omitted` are the last names of modules that this set-up never imports, and the names of
    classes that it only extends.

    The rescue, and any script outside the package, stay modules of their own.
    """
    return _bundle(tuple(sorted(files.items())), frozenset(omitted), link)


@lru_cache(32)
def _bundle(files: tuple[tuple[str, bytes], ...], omitted: frozenset[str], link: bool) -> Bundle:
    texts = {path.removesuffix(".py").replace("/", "."): each.decode() for path, each in files}
    launch, rescue = (_find(texts, each) for each in ("launch", "rescue"))
    start = launch.removesuffix("launch") + "start"  # other folders may have a start of their own
    apart = {rescue: RESCUE} | {name: name for name in texts if "." not in name}
    bases = {each for each in omitted if each[0].isupper()}
    modules = read_modules(texts, apart, [_find(texts, each) for each in omitted - bases])
    order = TopologicalSorter({name: sorted(each.needs) for name, each in modules.items()})
    placed = [(name, each) for name in order.static_order() for each in modules[name].statements]
    for name, statement in placed:
        for inner in _statements(statement):
            vars(inner)["source"] = name
    drop_overridden([each for _, each in placed], bases)

    public = {f"{launch}:main"}
    public.update(*(bound_names(ast.Module(modules[name].statements, [])) for name in apart))
    kept = needed(definitions(each for _, each in placed), public)
    spent = only_for_start(kept, public, {f"{start}:make_port", f"{start}:prepare"})
    # `main` never returns, so whatever went into it would keep its garbage.
    fixed = {each for name in apart for it in modules[name].statements for each in _statements(it)}
    fixed |= {each.statement for each in spent}
    movable = [each for each in kept if each.statement not in fixed and not each.names & public]
    merged = merge_single_calls(kept, movable)
    placed = list(_pruned(placed, {each.statement for each in kept} - merged))
    functions = linkable(_tree(placed).body, public) if link else {}
    spent = [each for each in spent if each.statement not in functions.values()]
    for each in spent:
        spell_out_texts(each.statement)
    forgotten = [(each.owner, name) for each in spent for name in sorted(each.names)]
    _write_forgetting(placed, f"{launch}:_forget_start", forgotten)
    numbers = call_by_number(_tree(placed), functions)
    placed = [(name, each) for name, each in placed if each not in functions.values()]
    placed[:0] = [("", entry())] if functions else []

    parts: dict[str, _Placed] = {name: [] for name in (CORE, *apart.values())}
    for name, statement in sorted(placed, key=lambda each: not is_viper(each[1])):
        parts[apart.get(name, CORE)].append((name, statement))
    for name, part in parts.items():
        part[:0] = [("", each) for each in _imports(_tree(part), texts, name == CORE)]
    for node in ast.walk(_tree(parts[CORE])):
        if isinstance(node, ast.ImportFrom) and node.module in apart:
            node.module = apart[node.module]
    names = shorten(list(map(_tree, parts.values())), public, [each.statement for each in spent])
    parts[CORE].insert(0, ("", first_mention(names)))
    written = {name: _text(_tree(part)) for name, part in parts.items()}
    rows = (row for name, part in parts.items() for row in _line_rows(name, part, written[name]))
    linked_text = _text(ast.Module([*functions.values()], []))
    return Bundle(written, "".join(rows), names, linked_text, numbers)


def _find(modules: Iterable[str], last_name: str) -> str:
    found = [name for name in modules if name.endswith(f".{last_name}")]
    if len(found) != 1:
        raise SyntaxError(f"the firmware must have just one {last_name}.py, not {len(found)}")
    return found[0]


def _tree(part: _Placed) -> ast.Module:
    return ast.Module([statement for _, statement in part], [])


def _pruned(placed: _Placed, kept: set[ast.stmt]) -> Iterator[tuple[str, ast.stmt]]:
    for name, statement in placed:
        if isinstance(statement, ast.ClassDef):
            members = [each for each in statement.body if each in kept]
            (room,) = ast.parse("del __module__, __qualname__").body  # their slots go to others
            statement.body = [ast.copy_location(room, statement), *members]
        if statement in kept:
            yield name, statement


def _write_forgetting(placed: _Placed, name: str, places: list[tuple[str, str]]) -> None:
    """Give the function of that name its body. It deletes the spent definitions, and itself."""
    (function,) = (each for _, each in placed if getattr(each, "name", "") == name)
    symbols = [name, *(each for owner, each in places if not owner)]

    def targets(use: ast.expr_context) -> list[ast.expr]:
        members = ((ast.Name(owner, ast.Load()), each) for owner, each in places if owner)
        return [
            *(ast.Attribute(owner, each.removeprefix(MEMBER), use) for owner, each in members),
            *(ast.Name(each, use) for each in symbols),
        ]

    # MicroPython's classes hold on to what is merely deleted from them.
    emptying = ast.Assign(targets(ast.Store()), ast.Constant(None))
    body = [ast.Global(symbols), emptying, ast.Delete(targets(ast.Del()))]
    assert isinstance(function, ast.FunctionDef)
    function.body = [ast.copy_location(each, function) for each in body]


def _imports(tree: ast.Module, firmware: Collection[str], is_core: bool) -> Iterator[ast.stmt]:
    """All that a module takes from outside itself."""
    for symbol in sorted(mentions(ast.walk(tree)) - bound_names(tree)):
        module, colon, name = symbol.partition(":")
        if not colon or symbol.startswith(MEMBER):
            # A name that a large dictionary lacks takes long to miss there.
            if is_core and symbol in ("len", "range", "min", "max", "abs", "next"):
                yield ast.parse(f"{symbol} = {symbol}").body[0]
        elif module not in firmware:
            alias = ast.alias(name or module, symbol)
            yield ast.ImportFrom(module, [alias], 0) if name else ast.Import([alias])
        elif is_core:
            raise SyntaxError(f"{module} has no {name}")
        else:
            yield ast.ImportFrom(CORE, [ast.alias(symbol)], 0)


def _text(tree: ast.Module) -> str:
    """MicroPython spares the tuple of `a, b = c, d` only if it has no brackets."""
    for node in ast.walk(tree):
        match node:
            case ast.Assign([ast.Tuple()], ast.Tuple([_, _, *_] as values)):
                node.value = ast.Name(", ".join(map(ast.unparse, values)), ast.Load())
    return ast.unparse(tree) + "\n"


def _line_rows(name: str, part: _Placed, text: str) -> Iterator[str]:
    """Viper leaves no lines in a traceback."""
    places = {
        new.lineno: (getattr(old, "source", source), old.lineno)
        for (source, before), after in zip(part, ast.parse(text).body, strict=True)
        if source and not is_viper(after)
        for old, new in zip(_statements(before), _statements(after), strict=True)
    }
    for source, run in groupby(sorted(places), lambda line: places[line][0]):
        lines = {line: places[line][1] for line in run}
        numbers = (lines.get(each, 0) for each in range(min(lines), max(lines) + 1))
        path = source.replace(".", "/") + ".py"
        yield f"{name} {min(lines)} {path} {' '.join(map(str, numbers))}\n"


def _statements(tree: ast.AST) -> list[ast.stmt | ast.ExceptHandler]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt | ast.ExceptHandler)]
