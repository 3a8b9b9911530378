"""A capture's PBWI sentences, which name the contacts that are closed from then on."""

import re
from pathlib import Path

from advisor import layout
from brakewatch.errors import warn
from brakewatch.telemetry import checksum_of

_SENTENCE = re.compile(rb"\$(PBWI(?:,[ -#%-)+-~]*)?)(?:\*([0-9A-F]{2}))?", re.IGNORECASE)
_BITS = {
    "BRAKE": layout.BRAKE,
    "FORWARD": layout.FORWARD,
    "REVERSER": layout.REVERSER,
    "POWER": layout.POWER,
    "DYNAMIC": layout.DYNAMIC,
    "LOADED": layout.LOADED_CONTACT,
    "EMPTY": layout.EMPTY_CONTACT,
    "ACKNOWLEDGE": 0,  # it only hushes the buzzer
}


class Contacts:
    """All are open at first. Each kind of trouble is told of once."""

    def __init__(self, path: Path) -> None:
        self.switches = 0
        self.named = False  # by any sound sentence yet
        self._path = path
        self._told: set[str] = set()

    def hear(self, content: bytes) -> None:
        for body, checksum in _SENTENCE.findall(content):
            if checksum.upper() != checksum_of(body):
                self._tell("damaged", "a $PBWI with a wrong checksum, or none, changes nothing.")
                continue
            names = {name.strip() for name in body.decode().upper().split(",")[1:]} - {""}
            if strange := names - set(_BITS):
                self._tell(
                    "strange", f"$PBWI has no contact {min(strange)}. Use {', '.join(_BITS)}."
                )
            self.named = True
            self.switches = sum(_BITS.get(name, 0) for name in names)

    def _tell(self, kind: str, words: str) -> None:
        if kind not in self._told:
            self._told.add(kind)
            warn(f"{self._path}: {words}")
