"""MicroPython's own names, with stand-ins that let the same source run on CPython.

MicroPython's compiler knows `const`, `micropython.viper` and the pointer types by their
spelling, so importing them from here costs nothing.
"""

import sys

TYPE_CHECKING = False

if TYPE_CHECKING:
    from typing import Any

    import micropython as micropython
    from micropython import const as const

    ptr8 = Any
    ptr32 = Any

elif sys.implementation.name == "micropython":
    import micropython as micropython
    from micropython import const as const

    ptr8 = ptr32 = None

else:
    ptr8 = ptr32 = memoryview

    def const(value: int) -> int:
        return value

    class micropython:
        @staticmethod
        def viper(function: object) -> object:
            return function
