"""What the bench's scripts use of MicroPython, with stand-ins for the CPython fallback."""

import gc
import io
import sys
import time

from advisor.compat import TYPE_CHECKING, micropython

if TYPE_CHECKING:
    from typing import Any

if TYPE_CHECKING or sys.implementation.name == "micropython":
    lock_heap = micropython.heap_lock
    unlock_heap = micropython.heap_unlock
    sleep_ms = time.sleep_ms
    ticks_ms: "Any" = time.ticks_ms
    ticks_us: "Any" = time.ticks_us
    ticks_diff: "Any" = time.ticks_diff
    allocated_bytes: "Any" = gc.mem_alloc
    open_bytes: "Any" = io.BytesIO

    def open_stream(descriptor: "Any") -> "Any":
        return open(descriptor, "r+b")

    def open_line(number: int, waits: bool) -> "Any":
        """The bench has set whether its pseudo-terminal waits."""
        return open_stream(number)

else:
    import socket

    def lock_heap() -> None:
        """CPython has no such lock."""

    unlock_heap = lock_heap

    def allocated_bytes() -> None:
        """Nor this count."""

    def sleep_ms(milliseconds: int) -> None:
        time.sleep(milliseconds / 1000)

    def ticks_ms() -> int:
        return time.monotonic_ns() // 1_000_000

    def ticks_us() -> int:
        return time.monotonic_ns() // 1000

    def ticks_diff(later: int, earlier: int) -> int:
        return later - earlier

    class _Stream:
        """Reads, as MicroPython's streams do, until it has the count or would have to wait."""

        def __init__(self, descriptor: int | io.RawIOBase) -> None:
            numbered = isinstance(descriptor, int)
            self._raw = io.FileIO(descriptor, "r+", closefd=False) if numbered else descriptor

        def readinto(self, buffer: bytearray, count: int) -> int | None:
            done = 0
            while done < count:
                got = self._raw.readinto(memoryview(buffer)[done:count])
                if not got:
                    return done or got
                done += got
            return done

        def write(self, buffer: bytearray, count: int) -> None:
            self._raw.write(buffer[:count])

    def open_line(number: int, waits: bool) -> _Stream:
        line = socket.create_connection(("127.0.0.1", number))
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        line.setblocking(waits)
        return _Stream(line.makefile("rwb", buffering=0))

    class _Bytes(io.BytesIO):
        def readinto(self, buffer: bytearray, count: int) -> int:
            return super().readinto(memoryview(buffer)[:count])

    open_stream = _Stream
    open_bytes = _Bytes
