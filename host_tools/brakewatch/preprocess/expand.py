"""What C's compiler would do for the firmware, and MicroPython's does not. See docs/build.md.

No meaning changes: CPython runs the source as it is, and tests hold the two to the same answers.
"""

import ast
from collections.abc import Callable, Mapping
from functools import cache, lru_cache

from brakewatch.preprocess.declared import Declared
from brakewatch.preprocess.inline import Piece
from brakewatch.preprocess.names import Names, piece_name
from brakewatch.preprocess.rewriter import is_piece, parse
from brakewatch.preprocess.viper import ViperCode


def expand(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """By their paths on the target. Sources that import from each other must come together."""
    sources = frozenset(each for each in files.items() if each[0].endswith(".py"))
    return {**files, **_expand(sources)}


@lru_cache(32)
def _expand(sources: frozenset[tuple[str, bytes]]) -> dict[str, bytes]:
    texts = {path: source.decode() for path, source in sources}
    declared = Declared({_module(path): text for path, text in texts.items()})
    texts = _rewritten(texts, lambda text, module: Names(text, module, declared).text())
    homes = frozenset((_module(path), text) for path, text in texts.items() if "@inline" in text)
    texts = _rewritten(texts, lambda text, module: _viper_code(text, module, homes))
    return {path: text.encode() for path, text in texts.items()}


@cache
def _viper_code(text: str, module: str, homes: frozenset[tuple[str, str]]) -> str:
    """`homes` are the modules that have pieces, with their texts."""
    pieces = {
        piece_name(f"{home}.{node.name}"): Piece(home, node)
        for home, source in homes
        for node in parse(source).body
        if isinstance(node, ast.FunctionDef) and is_piece(node)
    }
    native = "@inline" in text or "@micropython.viper" in text
    return ViperCode(text, module, pieces).text() if native else text


def _module(path: str) -> str:
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _rewritten(texts: dict[str, str], rewrite: Callable[[str, str], str]) -> dict[str, str]:
    done = {}
    for path, text in texts.items():
        try:
            done[path] = rewrite(text, _module(path))
        except SyntaxError as error:
            raise SyntaxError(f"{path}, {error}") from None
    return done
