"""The bundle's first step: each module's statements, with every global name spelt `module:name`.

Imports, docstrings, annotations, abstract methods and what only CPython runs are left out.
"""

import ast
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from brakewatch.preprocess.rewriter import is_viper

MEMBER = "."  # begins a name in a class's body, which is an attribute
_VIPER_CASTS = ("ptr8", "ptr16", "ptr32")  # the compiler knows them by their spelling
_ABSTRACT = ["raise NotImplementedError"]
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@dataclass(frozen=True)
class Module:
    statements: list[ast.stmt]
    needs: set[str]  # the modules that must have run before it


def read_modules(
    texts: Mapping[str, str], apart: Collection[str], omitted: Collection[str]
) -> dict[str, Module]:
    """By their names. A function's import from a module `apart` stays; from one `omitted`, fails.

    What MicroPython ships is spelt `time:sleep_ms`, and such a module itself `time:`.
    """
    texts = {name: "" if name in omitted else text for name, text in texts.items()}
    trees = {name: _Bare(omitted).visit(ast.parse(text)) for name, text in texts.items()}
    imports = {name: dict(_imports(tree, texts)) for name, tree in trees.items()}
    modules = {}
    for name, tree in trees.items():
        first = [each for each in tree.body if isinstance(each, ast.Import | ast.ImportFrom)]
        needs = {symbol.partition(":")[0] for each in first for _, symbol in _imports(each, texts)}
        qualifier = _Qualifier(name, bound_names(tree), imports, apart)
        statements = [each for each in qualifier.visit(tree).body if not isinstance(each, ast.Pass)]
        modules[name] = Module(statements, needs & texts.keys())
    return modules


def bound_names(scope: ast.AST) -> set[str]:
    """What the statements in it assign or define, but not what they import."""
    names, nodes = set(), list(ast.iter_child_nodes(scope))
    while nodes:
        match node := nodes.pop():
            case ast.FunctionDef(name) | ast.ClassDef(name):
                names.add(name)
                continue
            case ast.Lambda() | ast.comprehension():
                continue
            case ast.Name(name, ast.Store()) | ast.arg(name) | ast.ExceptHandler(_, str(name)):
                names.add(name)
        nodes += ast.iter_child_nodes(node)
    return names


def _imports(tree: ast.AST, modules: Collection[str]) -> Iterator[tuple[str, str]]:
    for node in ast.walk(tree):
        match node:
            case ast.Import(aliases):
                yield from ((each.asname or each.name, f"{each.name}:") for each in aliases)
            case ast.ImportFrom(module, aliases):
                for each in aliases:
                    inner = f"{module}.{each.name}"
                    symbol = f"{inner}:" if inner in modules else f"{module}:{each.name}"
                    yield each.asname or each.name, symbol


class _Bare(ast.NodeTransformer):
    def __init__(self, omitted: Collection[str]) -> None:
        self._omitted = omitted

    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        body = getattr(node, "body", None)
        if isinstance(body, list):
            for at, each in enumerate(body):
                if isinstance(each, ast.ImportFrom) and each.module in self._omitted:
                    body[at:] = [
                        ast.copy_location(ast.Raise(ast.Name("ValueError", ast.Load())), each)
                    ]
            body[:] = body or [ast.copy_location(ast.Pass(), node)]
        return node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        test = ast.unparse(node.test).replace("sys.implementation.name", "'micropython'")
        if any(isinstance(each, ast.Name) for each in ast.walk(ast.parse(test))):
            return node
        return node.body if eval(test) else node.orelse

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and self.visit(
            ast.copy_location(ast.Assign([node.target], node.value), node)
        )

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST | None:
        if [ast.unparse(each) for each in node.body[bool(ast.get_docstring(node)) :]] == _ABSTRACT:
            return None
        if not is_viper(node):
            node.returns = None
            for each in ast.walk(node.args):
                if isinstance(each, ast.arg):
                    each.annotation = None
        return self.generic_visit(node)

    def visit_Global(self, node: ast.Global) -> ast.AST:
        raise SyntaxError(f"line {node.lineno}: keep {node.names[0]} in an object, not a global")


class _Qualifier(ast.NodeTransformer):
    def __init__(
        self,
        module: str,
        defined: set[str],
        imports: Mapping[str, Mapping[str, str]],
        apart: Collection[str],
    ) -> None:
        self._module, self._defined, self._imports, self._apart = module, defined, imports, apart
        self._locals: set[str] = set()
        self._members: set[str] = set()

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self._spelt(node.id)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        module = node.value.id.removesuffix(":") if isinstance(node.value, ast.Name) else ""
        if ast.unparse(node.value).endswith(":") and module in self._imports:
            return ast.Name(self._origin(f"{module}:{node.attr}"), node.ctx)
        return node

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> ast.AST:
        return (
            node
            if getattr(node, "module", "") in self._apart
            else ast.copy_location(ast.Pass(), node)
        )

    visit_ImportFrom = visit_Import

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name = self._spelt(node.name)
        node.bases = list(map(self.visit, node.bases))
        node.body = self._within(set(), bound_names(node), node.body)
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.name = self._spelt(node.name)
        node.args.defaults = list(map(self.visit, node.args.defaults))
        node.args.kw_defaults = [each and self.visit(each) for each in node.args.kw_defaults]
        if not is_viper(node):
            node.decorator_list = list(map(self.visit, node.decorator_list))
        node.body = self._within(bound_names(node), set(), node.body)
        return node

    def visit(self, node: ast.AST) -> Any:
        if not isinstance(node, (ast.Lambda, *_COMPREHENSIONS)):
            return super().visit(node)
        outer = self._locals
        self._locals = outer | bound_names(node)
        for each in getattr(node, "generators", ()):
            self._locals |= bound_names(ast.Expr(each.target))
        self.generic_visit(node)
        self._locals = outer
        return node

    def _within(self, names: set[str], members: set[str], body: list[ast.stmt]) -> list[ast.stmt]:
        outer = self._locals, self._members
        self._locals, self._members = self._locals | names, members
        body = list(map(self.visit, body))
        self._locals, self._members = outer
        return body

    def _spelt(self, name: str) -> str:
        if name in self._members:
            return MEMBER + name
        if name in self._locals or name in _VIPER_CASTS:
            return name
        if name in self._defined:
            return f"{self._module}:{name}"
        symbol = self._imports[self._module].get(name)
        if symbol is None or symbol.partition(":")[0] in self._apart:
            return name
        return self._origin(symbol)

    def _origin(self, symbol: str) -> str:
        """Past any modules that only hand it on."""
        module, _, name = symbol.partition(":")
        further = self._imports.get(module, {}).get(name)
        return self._origin(further) if further else symbol
