"""All that the firmware asks of a target."""


class Port:
    """No method may allocate, and only `wait_until` may block."""

    image_path = "image.bin"
    sensor_lines = 2

    def now_ms(self) -> int:
        """A clock that wraps at 2**30, as ticks_ms does."""
        raise NotImplementedError

    def wait_until(self, due_ms: int) -> None:
        raise NotImplementedError

    def read(self, line: int, buffer: bytearray) -> int:
        """Move what has arrived on a sensor line into the buffer, and return its length."""
        raise NotImplementedError

    def brake_applied(self) -> bool:
        """Whether the full brake is on. A target without that input says False."""
        return False

    def send(self, buffer: bytearray, length: int) -> None:
        """Send a telemetry line."""
        raise NotImplementedError
