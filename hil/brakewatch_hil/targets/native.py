"""Compiling firmware source for a board, with mpy-cross."""

from brakewatch.boards.sources import compile_native

__all__ = ["compile_native"]
