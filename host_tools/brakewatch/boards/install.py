"""Putting a release on a board, so that a cut at any point leaves the old one or the new one.

The board has two folders for releases. The spare one is filled and verified, and one rename then
makes it the current one. firmware/main.py is the other half of this.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath

from brakewatch.boards.board_file import ARCHITECTURES
from brakewatch.boards.release import VERSION, Release, digest
from brakewatch.boards.service import HOME, BoardError, Service

Progress = Callable[[int], object]  # told of each number of bytes that is in place
_OUR_MAIN = f"{HOME}/current".encode()


@dataclass(frozen=True)
class Runtime:
    """The MicroPython that a board runs."""

    version: str
    machine: str
    platform: str
    mpy: int  # the format of compiled files that it loads, and their architecture

    @classmethod
    def of(cls, service: Service) -> "Runtime":
        service.run("from sys import implementation as it, platform")
        version, *rest = service.value("(it.version,it._machine,platform,getattr(it,'_mpy',0))")
        return cls(".".join(map(str, version[:3])), *rest)

    @property
    def architecture(self) -> str:
        return _architecture(self.mpy >> 10)


def check_runtime(runtime: Runtime, release: Release, port: str) -> None:
    about, header = release.about, release.mpy_header
    needed = (about["platform"], _architecture(header[2] >> 2))
    if (runtime.platform, runtime.architecture) != needed:
        raise BoardError(
            f"{port}: this is a {runtime.machine} ({runtime.platform}, {runtime.architecture}), "
            f"but the release is for the {about['board']} ({', '.join(needed)}). Check --board."
        )
    if any(name in runtime.machine for name in about.get("refuses", ())):
        raise BoardError(
            f"{port}: this is a {runtime.machine}, whose pins or flash are not those of the "
            f"{about['board']}. Give --board a folder of its own, as docs/boards.md describes."
        )
    version = [int(each) for each in runtime.version.split(".")[:2]]
    if about.get("axle") and runtime.platform == "esp32" and version < [1, 26]:
        raise BoardError(
            f"{port}: MicroPython {runtime.version} cannot count an axle's pulses on an ESP32. "
            f"Install 1.26 or later from micropython.org/download/{about['micropython']}."
        )
    if runtime.mpy & 0x3FF != header[1] | (header[2] & 3) << 8:
        raise BoardError(
            f"{port}: MicroPython {runtime.version} cannot load .mpy files of version "
            f"{header[1]}.{header[2] & 3}. Install 1.25 from "
            f"micropython.org/download/{about['micropython']}."
        )


def stage(service: Service, files: Mapping[str, bytes], progress: Progress = int) -> str:
    """Make the spare folder hold just these files, verified. Returns its path."""
    current = _current_slot(service)
    folder, in_use = (f"{HOME}/{slot}" for slot in (("b", "a") if current == "a" else ("a", "b")))
    for path in (HOME, folder):
        service.make_folder(path)
    service.note_restart()
    there = {path: service.digest(f"{folder}/{path}") for path in service.paths(folder)}
    for path, found in there.items():  # first, to make room
        if path not in files or found != digest(files[path]):
            service.remove(f"{folder}/{path}")
    service.remove_empty_folders(folder)
    for inner in sorted({each for path in files for each in PurePosixPath(path).parents[:-1]}):
        service.make_folder(f"{folder}/{inner}")
    at_hand = _listed(service, in_use)
    for path, content in files.items():
        wanted, target = digest(content), f"{folder}/{path}"
        if there.get(path) != wanted and at_hand.get(path) == wanted:
            service.copy(f"{in_use}/{path}", target)
            there[path] = service.digest(target)
        if there.get(path) == wanted:
            progress(len(content))
        else:
            _write_verified(service, target, content, progress)
    return folder


def install(service: Service, release: Release, progress: Progress = int) -> str | None:
    """Returns the name under which another program's main.py was kept, if there was one."""
    folder = stage(service, {**release.files, "manifest": release.manifest}, progress)
    _replace(service, f"{HOME}/current", _pointer(release, folder))
    names = service.names("")
    old = service.read("main.py") if "main.py" in names else _OUR_MAIN
    kept = None
    if _OUR_MAIN not in old:
        kept = next(n for n in (f"main.old{i or ''}.py" for i in range(1000)) if n not in names)
        service.copy("main.py", kept)
    if old != release.main:
        _replace(service, "main.py", release.main)
    return kept


def installed_files(release: Release) -> dict[str, bytes]:
    """What `install` leaves on an empty board."""
    folder = f"{HOME}/a"
    files = {**release.files, "manifest": release.manifest}
    return {
        **{f"{folder}/{path}": content for path, content in files.items()},
        f"{HOME}/current": _pointer(release, folder),
        "main.py": release.main,
    }


def _architecture(number: int) -> str:
    return dict(enumerate(ARCHITECTURES, 1)).get(number & 15, "no native code")


def _pointer(release: Release, folder: str) -> bytes:
    return f"{VERSION} {folder[-1]} {release.about['outputs']['fault']}\n".encode()


def _current_slot(service: Service) -> str | None:
    words = service.read(f"{HOME}/current").split() if "current" in service.names(HOME) else []
    return words[1].decode(errors="replace") if len(words) > 1 else None


def _listed(service: Service, folder: str) -> dict[str, str]:
    """The files of a release that are still there, with the hashes that they should have."""
    paths = service.paths(folder)
    if "manifest" not in paths:
        return {}
    lines = service.read(f"{folder}/manifest").decode(errors="replace").splitlines()
    pairs = (line.partition(" ") for line in lines)
    return {path: hashed for hashed, _, path in pairs if path in paths}


def _write_verified(service: Service, path: str, content: bytes, progress: Progress = int) -> None:
    service.write(path, content, progress)
    if service.digest(path) != digest(content):
        raise BoardError(
            f"{service.port}: {path} came out wrong on the board, so the update was not put to "
            "use. Try another cable; if it happens again, the flash is worn."
        )


def _replace(service: Service, path: str, content: bytes) -> None:
    _write_verified(service, f"{HOME}/next", content)
    service.rename(f"{HOME}/next", path)
