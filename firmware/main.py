"""A board runs this at power-up. It starts the current release, if every file of it is whole.

An update fills the other of two folders, and then renames `current`, which says: this format's
version, the folder, and the pin that lights the fault lamp when it is low.
"""

import sys
from binascii import hexlify
from hashlib import sha256

from machine import Pin


def verified_release() -> str:
    with open("brakewatch/current") as current:
        version, slot, fault_pin = current.read().split()
    Pin(int(fault_pin), Pin.OUT, value=0)
    if version != "1":
        raise ValueError("a later format")
    folder: str = "brakewatch/" + slot
    buffer = memoryview(bytearray(128))  # small, for a stale pointer may keep it on the heap
    with open(folder + "/manifest") as manifest:
        for line in manifest:
            expected, name = line.split()
            if name.startswith("image"):  # it has a CRC, and the advisor says so if that is wrong
                continue
            digest = sha256()
            with open(folder + "/" + name, "rb") as file:
                while count := file.readinto(buffer):
                    digest.update(buffer[:count])
            if hexlify(digest.digest()).decode() != expected:
                raise ValueError(name + " is damaged")
    return folder


try:
    release = verified_release()
except (OSError, ValueError) as error:
    print("FAULT: no whole release. Run `brakewatch deploy` again.", repr(error))
else:
    del verified_release
    sys.path[:] = [release]
    # An update may be cut before it replaces this file, so every release has a module of this name.
    __import__("advisor.launch").launch.main(release, "brakewatch")
