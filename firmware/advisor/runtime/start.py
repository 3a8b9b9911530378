"""A board's start: its pins, its self-test, and why it started. Dropped once it has run."""

import gc
import json
from binascii import hexlify
from time import sleep_ms, ticks_diff, ticks_ms

import machine
from machine import I2C, UART, Pin

from advisor import layout
from advisor.compat import TYPE_CHECKING, micropython
from advisor.formats.status import IN_SERVICE
from advisor.loop import Advisor
from advisor.outputs import panel
from advisor.prediction.self_test import check_stops
from advisor.records import recorder
from advisor.runtime.board import (
    ALARM_SHIFT,
    CHECK_SHIFT,
    CONFIRMED,
    SCREEN_ADDRESS,
    BoardPort,
    sealed,
)

if TYPE_CHECKING:
    from typing import Any

    from advisor.outputs.screen import Screen

INPUTS = "brake reverser loaded empty acknowledge"
REPORT_ADDRESS = b"PBWT,1"
_LAMP_TEST_MS = 500
# A stuck bus costs this once in 2 s, between ticks. An ESP32's driver counts in steps of 10 ms, and
# with less than two of them may time out at once.
_I2C_TIMEOUT_US, _RP2_I2C_TIMEOUT_US = 20_000, 2000
_RP2_SENDING_BYTES = 32  # nothing is sent to a sensor, but an RP2040 takes 0 for 256
_SHUNT_OHM = 150
_U16_PER_UA_Q8 = 763  # where 65536 is 3.3 V, which is 22 mA in the shunt


def make_port(home: str, kind: "type[BoardPort] | None") -> BoardPort:
    return kind(home) if kind else BoardPort(home)


def prepare(port: BoardPort, folder: str) -> "tuple[Advisor, bytes]":
    """The advisor; and the self-test's sentence, with room for the free and the whole heap."""
    if hasattr(micropython, "alloc_emergency_exception_buf"):
        micropython.alloc_emergency_exception_buf(200)  # for a traceback while the heap is locked
    with open(folder + "/release.json") as file:
        release = json.load(file)
    port.image_path = folder + "/image.bin"
    port.pause_ms = release["pause_ms"]
    lines = (release["speed"], release["gradient"])
    port.bauds = tuple([each["baud"]] + each["other_bauds"] for each in lines)
    port.outputs = [Pin(release["outputs"][name], Pin.OUT) for name in panel.OUTPUTS.split()]
    _open_inputs(port, release)
    pins_follow = _pins_follow(port)
    port.light((1 << len(port.outputs)) - 1)  # for the driver to see and hear
    lit_ms = ticks_ms()
    bus = _dark_screen(release["screen"], release["platform"])
    reason, alarm = _open_records(port, release)
    sleep_ms(max(_LAMP_TEST_MS - ticks_diff(ticks_ms(), lit_ms), 0))
    port.light(panel.at_rest(alarm))

    if "consists" in release:
        from advisor.runtime.changeover import start_consist

        verdict, stops_mm = start_consist(port, folder, release)
    else:
        verdict, stops_mm = check_stops(port.image_path, release["queries"], release["stops_mm"])
    if not pins_follow:
        verdict = b"LAMPS"
    gc.collect()
    advisor = Advisor(port)
    port.status = status = advisor.status
    status.alarm = alarm
    status.mode = port.mode
    if status.cause == layout.BAD_IMAGE or verdict == b"IMAGE":
        verdict = b"IMAGE"
        status.fault(layout.BAD_IMAGE)
    elif verdict != b"PASS":
        status.fault(layout.SELF_TEST)
    if bus:
        port.bus, port.screen = bus, _make_screen(port, _is_sh1106(bus), release)
    port.uarts = [_open_uart(each, release["platform"]) for each in lines]
    words = (release["id"], verdict.decode(), reason, "%d,%d", " ".join(map(str, stops_mm)))
    more = b",%d,%d" % (port.consists.running + 1 if port.consists else 0, bool(bus))
    return advisor, REPORT_ADDRESS + b"," + ",".join(words).encode() + more


def _open_inputs(port: BoardPort, release: "Any") -> None:
    pins = [release["inputs"][name] for name in INPUTS.split()]
    if traction := release["traction"]:
        pins += [traction["power"], traction["dynamic"]]
    port.inputs = [Pin(pin, Pin.IN, Pin.PULL_UP) for pin in pins]
    if release["forward"] is not None:
        port.forward = Pin(release["forward"], Pin.IN, Pin.PULL_UP)
    if release["axle"]:
        _open_axle(port, release["axle"], release["platform"])
    if release["pipe"] is None:
        return
    adc: Any = machine.ADC(Pin(release["pipe"]))
    if release["platform"] == "esp32":  # only its calibrated reading is linear
        adc.atten(adc.ATTN_11DB)
        port.sample, port.units_per_ua_q8 = adc.read_uv, _SHUNT_OHM << 8
    else:
        port.sample, port.units_per_ua_q8 = adc.read_u16, _U16_PER_UA_Q8


def _open_axle(port: BoardPort, wiring: "Any", platform: str) -> None:
    a, b = Pin(wiring["a"], Pin.IN, Pin.PULL_UP), Pin(wiring["b"], Pin.IN, Pin.PULL_UP)
    if platform == "rp2":
        from advisor.runtime.axle_pio import PioAxle

        port.axle = PioAxle(a, b)
    if platform == "esp32":
        from advisor.runtime.axle_pcnt import PcntAxle

        port.axle = PcntAxle(a, b)


def _pins_follow(port: BoardPort) -> bool:
    """Each output alone, read back from its pad: a short to a rail or a neighbour shows."""
    for chosen in range(len(port.outputs)):
        port.light(1 << chosen ^ panel.FAULT_LAMP)
        sleep_ms(1)
        if any(pin() != (index == chosen) for index, pin in enumerate(port.outputs)):
            return False
    return True


def _dark_screen(wiring: "Any", platform: str) -> "I2C | None":
    """A screen keeps its last picture over a restart. None if no screen answers."""
    if not wiring:
        return None
    timeout_us = _RP2_I2C_TIMEOUT_US if platform == "rp2" else _I2C_TIMEOUT_US
    try:
        scl, sda = Pin(wiring["scl"]), Pin(wiring["sda"])
        bus = I2C(wiring["i2c"], scl=scl, sda=sda, freq=400_000, timeout=timeout_us)
        bus.writeto(SCREEN_ADDRESS, b"\0\xae")
    except (OSError, ValueError):
        return None
    return bus


def _make_screen(port: BoardPort, sh1106: bool, release: "Any") -> "Screen":
    if port.consists:
        from advisor.outputs.consist_screen import ConsistScreen

        cards = [each["card"] for each in release["consists"]]
        return ConsistScreen(port.write_screen, sh1106, cards)
    from advisor.outputs.screen import Screen

    return Screen(port.write_screen, sh1106)


def _is_sh1106(bus: I2C) -> bool:
    """Only an SH1106 lets its memory be read over I2C. The status byte is no sure guide."""
    first_column = b"\x80\xb0\x80\0\x80\x10\xc0"  # and then a byte of data
    try:
        for dots in (b"\x5a", b"\xa5"):
            bus.writeto(SCREEN_ADDRESS, first_column + dots)
            bus.writeto(SCREEN_ADDRESS, first_column)
            if bus.readfrom(SCREEN_ADDRESS, 2)[1:] != dots:  # the first byte read is a dummy
                return False
    except OSError:
        return False
    return True


def _open_records(port: BoardPort, release: "Any") -> tuple[str, int]:
    """Returns why the board has started, and the alarm that was sounding before."""
    store, word = port.store, -1
    port.kept, note = port.findings.recall(), store.recall("restart") or []
    if port.mode == IN_SERVICE:  # the bench's runs are as from power-up, and leave no trace
        port.powered_up = machine.reset_cause() == machine.PWRON_RESET
        word = _open_reset_memory(port, release["reset_memory"])
    reason, alarm = recorder.POWER, layout.OK
    if not port.powered_up:
        reason, alarm = note if len(note) == 2 else (recorder.WATCHDOG, layout.OK)
        if word >= 0:
            alarm = max(alarm, word >> ALARM_SHIFT)
            port.was_confirmed = word & CONFIRMED != 0
            if reason == recorder.WATCHDOG:  # else the flash is up to date, or was just cleared
                port.kept = word & CONFIRMED - 1
    port.status.alarm, port.started_by = alarm, reason
    if reason == recorder.POWER and store.recall("crash"):
        store.keep("crash")
    if note:
        store.keep("restart")
    port.recorder = recorder.Recorder(store, release["still_mkmh"])
    port.recorder.has_traction = bool(release["traction"])
    port.recorder.board = hexlify(machine.unique_id())
    port.recorder.note(port.now_ms(), reason, int(release["id"], 16))
    port.save()  # no UART is open yet, so no bytes are lost
    return recorder.NOTE_NAMES.split()[reason], alarm


def _open_reset_memory(port: BoardPort, place: "int | str | None") -> int:
    """Returns the word that the last run left there, or -1."""
    word = 0
    if isinstance(place, int):
        port.scratch = place
        word = machine.mem32[place]
    elif place:
        port.rtc = machine.RTC()
        word = int.from_bytes(port.rtc.memory()[:4], "little")
    content = word & (1 << CHECK_SHIFT) - 1
    return content if word == sealed(content) else -1


def _open_uart(wiring: "Any", platform: str) -> UART:
    """Its buffer holds three ticks at its fastest rate, or all that the advisor reads in one."""
    baud = wiring["baud"]
    size = min(
        max(max(wiring["other_bauds"] + [baud]) * 3 // 100, 256), 2 * layout.LINE_BYTES_PER_TICK
    )
    rx, tx = Pin(wiring["rx"]), Pin(wiring["tx"])
    least = _RP2_SENDING_BYTES if platform == "rp2" else 0
    return UART(wiring["uart"], baud, rx=rx, tx=tx, rxbuf=size, txbuf=least)
