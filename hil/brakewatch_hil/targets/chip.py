"""An emulated Pico, stepped by the bench: its flash, UARTs, pins and USB console."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from littlefs import LittleFS, LittleFSError, UserContext
from rp2040py.boards import BOARDS, resolve_layout
from rp2040py.device.base_device import BaseDevice, ResetCause
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.uart import UARTFR, UARTTXINTR

from brakewatch.errors import InputError
from brakewatch_hil.errors import FirmwareError
from brakewatch_hil.targets.line import heard

CLOCK_HZ = 125_000_000
_USB_CLOCK_HZ = 48_000_000
_CLK_PERI_CTRL = 0x40008048
_LAYOUT: Any = resolve_layout(BOARDS["pico"], "micropython")
_FILES = slice(_LAYOUT.fs_start, _LAYOUT.fs_start + _LAYOUT.fs_blocksize * _LAYOUT.fs_blockcount)
_FIRST_ADC_PIN, _ADC_VOLTS = 26, 3.3
_NUDGE_NS, _PIO_STEP_NS = 20e6, 1000
_BURST_BYTES = 4  # the level of its receive FIFO at which the chip interrupts


def _disk(content: bytes, **options: Any) -> LittleFS:
    return LittleFS(
        UserContext(buffer=bytearray(content)),
        block_size=_LAYOUT.fs_blocksize,
        block_count=_LAYOUT.fs_blockcount,
        prog_size=256,
        **options,
    )


def flash_with(files: Mapping[str, bytes]) -> bytes:
    """A file system made on the host, because copying over the emulated USB takes minutes."""
    disk = _disk(b"\xff" * (_FILES.stop - _FILES.start), disk_version=0x00020000)
    try:
        for path, content in files.items():
            if "/" in path:
                disk.makedirs(str(PurePosixPath(path).parent), exist_ok=True)
            with disk.open(path, "wb") as file:
                file.write(content)
    except LittleFSError:
        raise InputError("this does not fit the Pico's flash. Use fewer points.") from None
    disk.unmount()
    return bytes(disk.context.buffer)


def files_in(flash: bytes) -> dict[str, bytes]:
    disk, files = _disk(flash, mount=False), {}
    disk.mount()  # left to itself, it would format what it cannot mount
    for folder, _, names in disk.walk("/"):
        for path in (PurePosixPath(folder, name) for name in names):
            with disk.open(str(path), "rb") as file:
                files[str(path).lstrip("/")] = file.read()
    return files


class _Uart:
    """A receive line. Bytes come at the rate that the firmware has set, or at `sender_baud`."""

    def __init__(self, mcu: Any, index: int) -> None:
        self._mcu = mcu
        self._uart = uart = mcu.uart[index]
        self._waiting = deque[int]()
        self._alarm = mcu.clock.create_alarm(self._deliver)
        self.sender_baud: int | None = None
        self.lost = 0  # bytes that met a full FIFO
        self.looked_s = 0.0  # when the program last asked whether bytes had come
        read = uart.read_uint32

        def check_interrupts() -> None:
            """rp2040py keeps the transmit interrupt raised, which hangs machine.UART."""
            raised = uart._interrupt_status & uart._interrupt_mask & ~UARTTXINTR
            mcu.set_interrupt(uart.irq, bool(raised))

        def read_uint32(offset: int) -> Any:
            if offset == UARTFR and not mcu.core.ipsr:
                self.looked_s = mcu.clock.nanos / 1e9
            return read(offset)

        uart.check_interrupts, uart.read_uint32 = check_interrupts, read_uint32

    @property
    def baud(self) -> int:
        """As the firmware has set it, to within what its divider allows. 0 until it has."""
        if not (self._uart.enabled and self._uart.baud_divider):
            return 0
        # rp2040py takes it for the core's clock, but MicroPython gives the UARTs that of the USB.
        from_usb = self._mcu.read_uint32(_CLK_PERI_CTRL) >> 5 & 7 == 2
        return int((_USB_CLOCK_HZ if from_usb else CLOCK_HZ) / 16 / self._uart.baud_divider)

    def feed(self, content: bytes, end_s: float = 0.0) -> None:
        """At once, or so late that the last byte is in at `end_s`."""
        if self.sender_baud and self.baud:
            content = heard(content, self.sender_baud, self.baud)
        idle = not self._waiting
        self._waiting += content
        if idle:
            sending_ns = len(content) * 10e9 / (self.baud or 1)
            self._schedule(max(end_s * 1e9 - sending_ns - self._mcu.clock.nanos, 0))

    def _schedule(self, delay_ns: float = 0.0) -> None:
        if not self.baud:
            self._waiting.clear()
        if count := min(len(self._waiting), _BURST_BYTES):
            self._alarm.schedule(delay_ns + count * 10e9 / self.baud)

    def _deliver(self) -> None:
        for _ in range(min(len(self._waiting), _BURST_BYTES)):
            self.lost += self._uart.rx_fifo.full
            self._uart.feed_byte(self._waiting.popleft())
        self._schedule()


class Chip:
    """Time passes only within `run`."""

    def __init__(self, uf2: Path, flash: bytes) -> None:
        self._device = device = BaseDevice(board=replace(BOARDS["pico"], image=uf2, layout=_LAYOUT))
        self.mcu: Any = device.mcu
        mcu = self.mcu
        mcu.flash[_FILES] = flash
        self.uarts = [_Uart(mcu, index) for index in range(2)]
        self.console = bytearray()  # what the board has said, for the caller to take
        self.connected = False
        self.resets = 0
        self._typed = deque[int]()
        self._asked: tuple[int, int] | None = None  # an endpoint that waits for so many bytes
        for pin in mcu.gpio:
            self._read_back(pin)
        self._plug_in()
        self._let_it_sleep()
        self._pause = mcu.clock.create_alarm(device.simulator.stop)
        self._changes = deque[tuple[float, int, bool]]()
        self._next_change = mcu.clock.create_alarm(self._change)
        self._pio_step = mcu.clock.create_alarm(self._step_pio)
        mcu.on_break = self._break
        mcu.leave_reset()

    @property
    def now_s(self) -> float:
        return float(self.mcu.clock.nanos) / 1e9

    @property
    def awake_s(self) -> float:
        """For how long the core has worked since its last reset."""
        return float(self.mcu.core.cycles) / CLOCK_HZ

    @property
    def flash(self) -> bytes:
        return bytes(self.mcu.flash[_FILES])

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Returns whether `until` came true, which is asked whenever the console has news."""
        simulator, end_s = self._device.simulator, self.now_s + seconds
        self._pause.schedule(seconds * 1e9)
        while not until():
            if self.now_s >= end_s - 1e-9:
                return False
            simulator.stopped = False
            execute_batch(simulator, 1)
        return True

    def type(self, content: bytes) -> None:
        self._typed += content
        self._hand_over()

    def is_high(self, pin: int) -> bool:
        """Driven high, and not merely pulled."""
        return bool(self.mcu.gpio[pin].value == GPIOPinState.HIGH)

    def drive(self, pin: int, *, high: bool) -> None:
        self.mcu.gpio[pin].set_input_value(high)

    def drive_later(self, changes: Iterable[tuple[float, int, bool]]) -> None:
        """Each is a time, a pin and its level. They come in order, and after any given before."""
        idle = not self._changes
        self._changes += changes
        if idle:
            self._await_change()

    def _await_change(self) -> None:
        if self._changes:
            self._next_change.schedule(max(self._changes[0][0] - self.now_s, 0.0) * 1e9)

    def _change(self) -> None:
        _, pin, high = self._changes.popleft()
        self.drive(pin, high=high)
        self._await_change()
        self._step_pio()

    def _step_pio(self) -> None:
        """While the core sleeps, rp2040py gives a state machine just one step for each alarm."""
        if any(each.enabled and not each.waiting for each in self.mcu.pio[0].machines):
            self._pio_step.schedule(_PIO_STEP_NS)

    def apply_volts(self, pin: int, volts: float) -> None:
        """To an ideal converter of 12 bits."""
        code = min(max(round(volts / _ADC_VOLTS * 4096), 0), 4095)
        self.mcu.adc.channel_values[pin - _FIRST_ADC_PIN] = code

    def watch(self, pin: int, on_edge: Callable[[], None]) -> None:
        self.mcu.gpio[pin].add_listener(lambda *_: on_edge())

    def attach(
        self,
        bus: int,
        address: int,
        write: Callable[[bytes], None],
        read: Callable[[], int] = lambda: 0xFF,
    ) -> None:
        """An I2C device, which takes messages and gives bytes. They take no time on the bus."""
        i2c, message = self.mcu.i2c[bus], bytearray()

        def on_byte(byte: int) -> None:
            message.append(byte)
            i2c.complete_write(True)

        def on_stop() -> None:
            if message:
                write(bytes(message))
            message.clear()
            i2c.complete_stop()

        i2c.on_connect = lambda called, _: i2c.complete_connect(called == address)
        i2c.on_read_byte = lambda _: i2c.complete_read(read())
        i2c.on_write_byte, i2c.on_stop = on_byte, on_stop

    def power_cycle(self) -> None:
        self._device.hard_reset(cause=ResetCause.POWER_ON)

    def _read_back(self, pin: Any) -> None:
        """A pad reads what it drives, which rp2040py leaves out."""

        def on_edge(state: GPIOPinState, _: GPIOPinState) -> None:
            if state in (GPIOPinState.LOW, GPIOPinState.HIGH):
                pin.set_input_value(state == GPIOPinState.HIGH)

        pin.add_listener(on_edge)

    def _plug_in(self) -> None:
        """rp2040py answers each read at once with no bytes, which keeps the core busy."""
        usb, cdc = self.mcu.usb_ctrl, self._device.cdc
        read, reset = usb.on_endpoint_read, usb.on_reset

        def on_read(endpoint: int, size: int) -> None:
            if endpoint:
                self._asked = (endpoint, size)
                self._hand_over()
            else:
                read(endpoint, size)

        def on_reset() -> None:
            self.resets += self.connected
            self.connected, self._asked = False, None
            self._typed.clear()
            reset()

        def on_data(content: bytes | bytearray) -> None:
            self.console += content
            self._device.simulator.stop()

        def on_connected() -> None:
            self.connected = True

        usb.on_endpoint_read, usb.on_reset = on_read, on_reset
        cdc.on_serial_data, cdc.on_device_connected = on_data, on_connected

    def _hand_over(self) -> None:
        if self._asked and self._typed:
            (endpoint, size), self._asked = self._asked, None
            packet = bytes(self._typed.popleft() for _ in range(min(size, len(self._typed))))
            self.mcu.usb_ctrl.endpoint_read_done(endpoint, packet)

    def _let_it_sleep(self) -> None:
        """MicroPython's waits spin, since their locks signal the very event that they wait for.

        That signal is meant for the second core, so it is dropped here. A wait may always end
        early, and a regular nudge makes sure that none is endless.
        """
        core = self.mcu.core

        def on_info(_: str, message: str) -> None:
            if message == "SEV":
                core.event_registered = False

        def nudge() -> None:
            core.waiting = False
            alarm.schedule(_NUDGE_NS)

        self.mcu.logger.info = on_info
        alarm = self.mcu.clock.create_alarm(nudge)
        nudge()

    def _break(self, _: int) -> None:
        raise FirmwareError("the emulated RP2040 has halted on a breakpoint")
