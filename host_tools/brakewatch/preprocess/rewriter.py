"""Replacing parts of a Python source, so that every line keeps its number."""

import ast
import re
from functools import cache

parse = cache(ast.parse)


def is_viper(node: ast.AST) -> bool:
    decorators = node.decorator_list if isinstance(node, ast.FunctionDef) else []
    return "micropython.viper" in map(ast.unparse, decorators)


class Rewriter:
    def __init__(self, text: str) -> None:
        self.tree = parse(text)
        self._bytes = text.encode()
        self._starts = [0, 0, *(found.end() for found in re.finditer(b"\n", self._bytes))]

    def replacement(self, node: ast.AST) -> str | None:
        """None leaves the node, and goes on to its parts."""
        raise NotImplementedError

    def text(self) -> str:
        return self._splice(0, len(self._bytes), list(self.tree.body))

    def rewritten(self, node: ast.AST) -> str:
        return self._splice(*self._span(node), [node])

    def _span(self, node: ast.AST) -> tuple[int, int]:
        place = vars(node)
        return (
            self._starts[place["lineno"]] + place["col_offset"],
            self._starts[place["end_lineno"]] + place["end_col_offset"],
        )

    def _splice(self, start: int, end: int, nodes: list[ast.AST]) -> str:
        changes = []
        while nodes:
            node = nodes.pop()
            if (new := self.replacement(node)) is None:
                nodes += ast.iter_child_nodes(node)
                continue
            first, last = self._span(node)
            new += "\n" * (self._bytes.count(b"\n", first, last) - new.count("\n"))
            changes.append((first, last, f"({new})" if isinstance(node, ast.expr) else new))
        pieces = []
        for first, last, new in sorted(changes):
            pieces += [self._bytes[start:first].decode(), new]
            start = last
        return "".join(pieces) + self._bytes[start:end].decode()
