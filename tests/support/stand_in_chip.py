"""Runs under host MicroPython, in place of a board: `machine`, a clock, a console and a REPL.

The present folder is the flash. The one argument is a file of settings, as support.stand_in
writes it. Its clock moves in sleeps. What happens goes to standard error, a line at a time.
"""

import builtins
import json
import select
import struct
import sys
import time

import micropython

RESET, SOFT_RESET, WATCHDOG = 10, 11, 12  # exit statuses

with open(sys.argv[1]) as file:
    settings = json.load(file)
# For each tick from when the UARTs open: the bytes for each, and the pins that are pulled low.
# A line's bytes are by the baud rate that it listens at, or under 0 for any.
plan = [
    ([{int(baud): bytes(each) for baud, each in line.items()} for line in lines], low)
    for lines, low in settings["plan"]
]
microvolts = settings["adc_uv"]
edges = settings["axle"]  # each a time in µs from when the UARTs open, a pin and its level
no_pins = []
exits = [SystemExit(status) for status in range(WATCHDOG + 1)]  # the heap may be locked


class chip:
    now_ms = 0
    opened_ms = None
    deadline_ms = None
    interrupt = 3
    queued = 0  # bytes in the console's buffer
    uarts = 0
    edges = edge_us = 0  # how many of the axle's have come, and when the last
    looks = 0  # at the clock, since it last moved


def unlock():
    micropython.heap_lock()
    depth = micropython.heap_unlock()
    if depth:
        micropython.heap_unlock()
    return depth


def trace(kind, first=0, second=0):
    locked = unlock()
    second = list(second) if isinstance(second, (bytes, bytearray)) else second
    print(json.dumps([kind, chip.now_ms, first, second]), file=sys.stderr)
    if locked:
        micropython.heap_lock()


def leave(status):
    raise exits[status]


def tick(early_ms=0):
    return -1 if chip.opened_ms is None else (chip.now_ms + early_ms - chip.opened_ms) // 100


def pass_time(ms):
    chip.now_ms += ms
    chip.looks = 0
    while chip.edges < len(edges) and tick() >= 0:
        time_us, number, level = edges[chip.edges]
        if time_us > (chip.now_ms - chip.opened_ms) * 1000:
            break
        chip.edges, chip.edge_us = chip.edges + 1, time_us
        PCNT.take(number, level)
    if settings["console"] == "uart":
        chip.queued = max(chip.queued - ms * 1152 // 100, 0)
    elif settings["console"] == "usb":
        chip.queued = 0
    if chip.deadline_ms is not None and chip.now_ms > chip.deadline_ms:
        leave(WATCHDOG)
    if plan and tick() >= len(plan):
        leave(0)


class Time:
    @staticmethod
    def ticks_ms():
        chip.looks += 1
        if chip.looks > 20:  # a loop that only spins takes time too
            pass_time(1)
        return chip.now_ms

    ticks_us = staticmethod(lambda: chip.edge_us)  # only a pin's interrupt asks
    ticks_diff = staticmethod(time.ticks_diff)

    @staticmethod
    def sleep_ms(ms):
        if not plan:
            time.sleep_ms(ms // 2)
        pass_time(ms)


class Pin:
    IN, OUT, PULL_UP = range(3)
    IRQ_RISING, IRQ_FALLING = 1, 2

    def __init__(self, number, mode=None, pull=None, value=None):
        self.number, self._output, self._level = number, mode == Pin.OUT, 0
        trace("claim", number, mode)
        if value is not None:
            self.value(value)

    def value(self, level):
        self._level = level
        trace("pin", self.number, level)

    def __call__(self):
        if self._output:
            return 0 if self.number == settings["shorted"] else self._level
        low = plan[tick()][1] if 0 <= tick() < len(plan) else no_pins
        return 0 if self.number in low else 1

    def irq(self, handler, trigger):
        PCNT.handlers.append((self, handler, trigger))


class PCNT:
    """An ESP32's pulse counter, as MicroPython's manual describes it."""

    IGNORE, INCREMENT, DECREMENT = 0, 1, -1
    NORMAL, REVERSE, HOLD = 1, -1, 0
    started, handlers, levels = [], [], [1] * 40

    def __init__(self, unit, pin, rising=0, falling=0, mode_pin=None, mode_low=1, mode_high=1):
        self._pin, self._steps = pin, (falling, rising)
        self._mode_pin, self._modes = mode_pin or pin, (mode_low, mode_high)
        self._count = 0

    def init(self, min, max, filter):
        assert -32768 <= min < 0 < max <= 32767
        assert filter <= 1023
        self._ends = (min, max)
        self._count = max - 20  # so that a short run meets its end

    def start(self):
        self.started.append(self)

    def value(self):
        return self._count

    @classmethod
    def take(cls, number, level):
        if cls.levels[number] == level:
            return
        cls.levels[number] = level
        for unit in cls.started:
            if unit._pin.number == number:
                unit._count += unit._steps[level] * unit._modes[cls.levels[unit._mode_pin.number]]
                unit._count *= unit._count not in unit._ends
        for pin, handler, trigger in cls.handlers:
            if pin.number == number and trigger & 2 - level:
                handler(pin)


class Esp32:
    PCNT = PCNT


class UART:
    def __init__(self, unit, baud, rx, tx, rxbuf, txbuf=256):
        trace("uart", unit, [baud, rx.number, tx.number])
        trace("rxbuf", unit, rxbuf)
        self._unit, self._baud, self._line, self._tick = unit, baud, chip.uarts, -1
        chip.uarts += 1
        chip.opened_ms = chip.now_ms

    def init(self, baud):
        trace("baud", self._unit, baud)
        self._baud = baud

    def _content(self):
        heard = plan[tick(settings["early_ms"])][0][self._line]
        return heard[0 if 0 in heard else self._baud]

    def any(self):
        return len(self._content()) if self._tick < tick(settings["early_ms"]) < len(plan) else 0

    def readinto(self, buffer, count):
        assert count == self.any(), "a UART waits for bytes that have not come"
        self._tick = tick(settings["early_ms"])
        trace("read", self._unit, count)
        for index in range(count):
            buffer[index] = self._content()[index]
        return count


class ADC:
    """Its readings scatter by 15 mV each way. Unless it is set for 3 V, an ESP32's ends at 1 V."""

    ATTN_11DB = 3

    def __init__(self, pin):
        self._most_uv, self._noise_uv = 1_000_000, 15_000

    def atten(self, atten):
        self._most_uv = 3_170_000 if atten == self.ATTN_11DB else 1_000_000

    def _uv(self):
        self._noise_uv = -self._noise_uv
        return max(microvolts[min(tick(), len(microvolts) - 1)] + self._noise_uv, 0)

    def read_uv(self):
        return min(self._uv(), self._most_uv)

    def read_u16(self):
        assert settings["platform"] != "esp32", "an ESP32's is not calibrated"
        return min(self._uv() * 256 // 12_891, 0xFFFF)


class I2C:
    def __init__(self, unit, scl, sda, freq, timeout):
        trace("bus", unit, timeout)
        self._dots = 0

    def writeto(self, address, message):
        if tick() >= settings["screen_until"]:
            raise OSError(5)
        trace("i2c", address, message)
        if len(message) == 8:
            self._dots = message[7]

    def readfrom(self, address, count):
        if settings["screen"] == "unreadable":
            raise OSError(19)
        return bytes([0, self._dots] if settings["screen"] == "sh1106" else [0x46] * count)


class WDT:
    def __init__(self, timeout):
        self._timeout = timeout
        self.feed()

    def feed(self):
        chip.deadline_ms = chip.now_ms + self._timeout


class Timer:
    def __init__(self, unit):
        if unit < 0:
            raise ValueError("invalid Timer number")

    def init(self, period, callback):
        callback(self)

    def deinit(self):
        pass


class Memory:
    """As a register, or as the RTC's. It lies beside the flash, and keeps anything over power."""

    def memory(self, content=None, real=open):
        locked = unlock()
        with real("../memory", "wb" if content else "rb") as file:
            content = file.write(content) if content else file.read()
        if locked:
            micropython.heap_lock()
        return content

    def __getitem__(self, address):
        return struct.unpack("<I", self.memory())[0]

    def __setitem__(self, address, word, cell=bytearray(4)):  # noqa: B008
        struct.pack_into("<I", cell, 0, word)
        self.memory(cell)


class Machine:
    RTC, mem32 = Memory, Memory()
    Pin, UART, I2C, WDT, Timer, ADC = Pin, UART, I2C, WDT, Timer, ADC
    PWRON_RESET, HARD_RESET, WDT_RESET = 0, RESET, WATCHDOG
    reset_cause = staticmethod(lambda: settings["started_by"])
    unique_id = staticmethod(lambda: b"\xe6\x61\x41\x03")
    reset = staticmethod(lambda: leave(RESET))


class Console:
    """As USB with a buffer of 256 bytes, or a UART with one of 128. A full one makes it wait."""

    interrupt = KeyboardInterrupt()

    def __init__(self):
        self.buffer = self

    def room(self):
        return (128 if settings["console"] == "uart" else 256) - chip.queued

    def write(self, content, at=0, size=None):
        size = len(content) if size is None else size
        if size > self.room():
            trace("blocked")
        chip.queued += size
        sys.stdout.buffer.write(content, at, size)

    def readinto(self, buffer, count=None):
        count = sys.stdin.buffer.readinto(buffer, len(buffer) if count is None else count)
        if buffer[0] == chip.interrupt:
            raise self.interrupt
        return count


class Poll:
    READY = ((None, 0),)

    def register(self, stream, event):
        self._stream, self._event, self._real = stream, event, select.poll()
        self._real.register(sys.stdin, select.POLLIN)

    def ipoll(self, timeout):
        if self._event == select.POLLIN:
            return () if plan else self._real.ipoll(timeout)
        return self.READY if settings["console"] == "uart" or self._stream.room() > 0 else ()


class Select:
    poll, POLLIN, POLLOUT = Poll, select.POLLIN, select.POLLOUT


class Implementation:
    name, version, _machine = "micropython", (1, settings["minor"], 0, ""), settings["machine"]
    _mpy = settings["mpy"] or sys.implementation._mpy


class Sys:
    stdin = stdout = Console()
    implementation, platform = Implementation, settings["platform"]
    path, modules, print_exception = sys.path, sys.modules, sys.print_exception


class Micropython:
    heap_lock, heap_unlock = micropython.heap_lock, micropython.heap_unlock
    const = micropython.const

    @staticmethod
    def kbd_intr(byte):
        chip.interrupt = byte


def traced_open(path, mode="r", real=open):
    if mode[0] != "r":
        trace("write", path)
        if settings["flash_full"]:
            raise OSError(28)
    return real(path, mode)


def say(text):
    sys.stdout.write(text)


def execute(code, scope):
    chip.interrupt, problem = 3, None
    try:
        exec(code, scope)
    except (Exception, KeyboardInterrupt) as error:
        problem = error
    unlock()
    say("\x04")
    if problem:
        sys.print_exception(problem)


def repl(raw):
    """As much as mpremote uses."""
    scope, banner = {}, "raw REPL; CTRL-B to exit\r\n>"
    say("soft reboot\r\n" + banner if raw else "\r\n>>> ")
    while byte := sys.stdin.buffer.read(1):
        if byte in b"\x01\x02":
            raw = byte == b"\x01"
            say(banner if raw else "\r\n>>> ")
        elif raw and byte == b"\x04":
            leave(SOFT_RESET)
        elif raw and byte == b"\x05":
            sys.stdin.buffer.read(2)
            say("R\x01\x00\x7f")  # raw paste, with a wide window
            code = bytearray()
            while (byte := sys.stdin.buffer.read(1)) != b"\x04":
                code += byte
            say("\x04")
            execute(bytes(code), scope)
            say("\x04>")


builtins.open = traced_open
sys.path[:] = [""]
sys.modules["esp32"] = Esp32
sys.modules.update(machine=Machine, time=Time, select=Select, sys=Sys, micropython=Micropython)
if settings["started_by"] != SOFT_RESET:
    try:
        with open("main.py") as file:
            main = file.read()
    except OSError:
        main = ""
    exec(main, {})
if not plan:
    repl(settings["started_by"] == SOFT_RESET)
