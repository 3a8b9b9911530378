"""Shows the statuses in job.json on the firmware's screen, with the heap locked.

It prints a line for each: the steps taken, then the I2C messages in hexadecimal.
"""

import json
from binascii import hexlify

from runtime import lock_heap, unlock_heap

from advisor.formats.status import Status
from advisor.outputs.consist_screen import ConsistScreen
from advisor.outputs.screen import Screen


class _Bus:
    def __init__(self) -> None:
        self.log = bytearray(4000)  # each message after its length
        self.size = 0
        self.sound_writes = -1  # those that are left before it fails; negative for all

    def write(self, message: "bytes | bytearray") -> None:
        if self.sound_writes == 0:
            raise _NO_ANSWER
        self.sound_writes -= 1
        self.log[self.size] = len(message)
        for index in range(len(message)):
            self.log[self.size + 1 + index] = message[index]
        self.size += 1 + len(message)


_NO_ANSWER = OSError(5)


def main() -> None:
    with open("job.json") as file:
        sh1106, cards, job = json.load(file)
    bus, status = _Bus(), Status()
    status.line_names = [b"main", b"leg2", b"%D0%AF", b""]  # made up
    screen = ConsistScreen(bus.write, sh1106, cards) if cards else Screen(bus.write, sh1106)
    for fields, sound_writes in job:
        for name, value in fields.items():
            setattr(status, name, value)
        bus.sound_writes = sound_writes
        bus.size = steps = 0
        lock_heap()
        screen.show(status)
        while screen.step():
            steps += 1
        unlock_heap()
        print(steps, hexlify(bytes(bus.log[: bus.size])).decode())
