"""A firmware's serial lines on this computer.

MicroPython's Unix port gets pseudo-terminals. CPython gets sockets, which every system has.
"""

import os
import select
import socket
import subprocess
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import Any, Protocol

import serial

_LOOK_S = 0.5  # the longest that a read waits
_MOST_BYTES = 65_536


class End(Protocol):
    """The bench's end of a line. It raises OSError once the firmware has gone."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int, /) -> bytes: ...

    def write(self, content: bytes, /) -> object: ...


class Start(Protocol):
    def __call__(self, far_ends: Sequence[int], **options: Any) -> "subprocess.Popen[bytes]":
        """Start the firmware on these, with further options of `Popen`."""


def by_terminals(
    stack: ExitStack, start: Start, count: int, realtime: bool, patience_s: float
) -> list[End]:
    ends: list[End] = []
    far_ends = []
    with ExitStack() as ours:  # with our copies closed, each side sees the other's end
        for _ in range(count):
            far_end, near_end = os.openpty()
            ours.callback(os.close, far_end)
            ours.callback(os.close, near_end)
            os.set_blocking(far_end, not realtime)
            far_ends.append(far_end)
            name = os.ttyname(near_end)
            end = serial.Serial(name, 115200, timeout=_LOOK_S, write_timeout=patience_s)
            ends.append(stack.enter_context(end))
        start(far_ends, pass_fds=far_ends)
    return ends


def by_sockets(stack: ExitStack, start: Start, count: int, patience_s: float) -> list[End]:
    """The firmware calls one port on the loopback for each line, in their order."""
    ends: list[End] = []
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(_LOOK_S)
        process, waited_s = start([server.getsockname()[1]] * count), 0.0
        while len(ends) < count:
            waited_s += _LOOK_S
            if process.poll() is not None or waited_s > patience_s + count * _LOOK_S:
                raise ConnectionError("the firmware did not call")
            with suppress(TimeoutError):
                ends.append(_Socket(stack.enter_context(server.accept()[0]), patience_s))
    return ends


class _Socket:
    def __init__(self, line: socket.socket, patience_s: float) -> None:
        self._line = line
        line.settimeout(patience_s)
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)

    @property
    def in_waiting(self) -> int:
        return len(self._receive(_MOST_BYTES, 0, socket.MSG_PEEK))

    def read(self, size: int) -> bytes:
        return self._receive(size, _LOOK_S)

    def write(self, content: bytes) -> None:
        self._line.sendall(content)

    def _receive(self, size: int, wait_s: float, flags: int = 0) -> bytes:
        if not select.select([self._line], [], [], wait_s)[0]:
            return b""
        if received := self._line.recv(size, flags):
            return received
        raise ConnectionError("the firmware has gone")
