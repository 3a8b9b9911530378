"""What the tests of boards share."""

from hashlib import sha256

from brakewatch.boards.sources import package_sources

SHORT_SCENARIO = """
train = "ore-el10"
route = -40
knows_route = false
duration_s = 8
start = { speed_kmh = 25 }
driver = [{ does = "coast" }, { at_s = 7, does = "brake" }]
expect = { levels = ["FAULT", "WARNING"] }
"""

_TICK = b"        port.show(self.status)\n"
_SPOILT_TICK = b"""        while port.switches() & 4:
            port.now_ms()
        if port.switches() & 8:
            bytearray(100)
"""
_LOOP = package_sources()["advisor/loop.py"]
assert _TICK in _LOOP
# The loaded contact hangs it, and the empty one makes it allocate.
SPOILT_LOOP = {"advisor/loop.py": _LOOP.replace(_TICK, _SPOILT_TICK + _TICK)}
_REJECTED = b"self._rejected = lines.rejected"
assert _REJECTED in _LOOP


def telling(figure):
    """A loop whose telemetry has this expression in place of the rejected messages."""
    return {"advisor/loop.py": _LOOP.replace(_REJECTED, b"self._rejected = " + figure.encode())}


def booted_files(files):
    """The manifest of the release that main.py is pointed to, which must be whole; or None."""
    if "main.py" not in files:
        return None
    folder = "brakewatch/" + files["brakewatch/current"].split()[1].decode()
    manifest = files[f"{folder}/manifest"]
    for digest, name in map(str.split, manifest.decode().splitlines()):
        assert sha256(files[f"{folder}/{name}"]).hexdigest() == digest, name
    return files["main.py"], manifest


def ring_in(files):
    folder = "brakewatch/log/"
    return {path[len(folder) :]: data for path, data in files.items() if path.startswith(folder)}
