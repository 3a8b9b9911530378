"""The firmware's source, in a checkout or an installed wheel, and compiling it for a board."""

import subprocess
import tempfile
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import advisor
from brakewatch.boards.mpy_file import native_functions, with_native_code
from brakewatch.errors import InputError
from brakewatch.preprocess.bundle import CORE, Bundle, bundle
from brakewatch.preprocess.expand import expand
from brakewatch.thumb.link import link
from brakewatch.thumb.operations import Unfamiliar
from brakewatch.thumb.tighten import tighten

PACKAGE = Path(advisor.__file__).parent
if PACKAGE.parent.name == "firmware":
    MAIN, BOARDS = PACKAGE.parent / "main.py", PACKAGE.parent.parent / "boards"
else:
    MAIN, BOARDS = (PACKAGE.parent / "brakewatch_firmware" / name for name in ("main.py", "boards"))
(AGENT,) = PACKAGE.rglob("agent.py")
CORE_FILE = CORE.replace(".", "/") + ".mpy"
_LINE_TABLE = "lines"  # the rescue reads it
_THUMB = "armv6m"
# Longer numbers, such as UNKNOWN, are then kept once and not at each use. Viper cannot use those.
_POOLED = ("-msmall-int-bits=21",)
_OLDEST_COMPILER = (1, 26)  # 1.25 cannot make the kernel's long jumps, and on Xtensa only says so


def package_sources() -> dict[str, bytes]:
    """The modules that a board needs, by their paths on it."""
    paths = sorted(path for path in PACKAGE.rglob("*.py") if path != AGENT)
    sources = {path.relative_to(PACKAGE.parent).as_posix(): path.read_bytes() for path in paths}
    return sources | {"advisor/__init__.py": b""}  # the host's brings in the old names


@cache
def compile_native(
    name: str, source: bytes, architecture: str, tight: bool = True, options: tuple[str, ...] = ()
) -> bytes:
    """Viper becomes machine code. The rest stays bytecode, or it would fill half of the heap.

    An RP2040's machine code lies on its heap, so it is tightened, unless `tight` is false.
    """
    import mpy_cross

    found = version("mpy-cross")
    if tuple(map(int, found.split(".")[:2])) < _OLDEST_COMPILER:
        raise InputError(
            f"mpy-cross {found} makes faulty machine code. Run: pip install 'mpy-cross>=1.26,<1.30'"
        )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.py").write_bytes(source)
        arguments = (*options, f"-march={architecture}", "-s", name, "-o", "out.mpy", "in.py")
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        process = mpy_cross.run(*arguments, cwd=folder, text=True, **streams)
        complaint = " ".join(process.communicate()[0].split())
        if process.returncode or complaint:  # its assemblers may complain, and still exit with 0
            raise InputError(f"{name} does not compile for {architecture}: {complaint}")
        content = Path(folder, "out.mpy").read_bytes()
    return with_native_code(content, tighten) if architecture == _THUMB and tight else content


def compile_all(sources: dict[str, bytes], architecture: str) -> dict[str, bytes]:
    """The firmware's sources and any that import from them, all together."""
    return {
        path.removesuffix(".py") + ".mpy": compile_native(path, source, architecture)
        for path, source in expand(sources).items()
    }


def compile_bundle(
    sources: dict[str, bytes],
    architecture: str,
    omitted: Collection[str] = (),
    plain: Collection[str] = (),
) -> dict[str, bytes]:
    """As one module, with the rescue, any scripts, and the table of their lines beside it.

    `omitted` and `plain` are the last names of modules. The second are to have no native code.
    """
    expanded = without_viper(expand(sources), plain)
    if architecture == _THUMB:
        with suppress(Unfamiliar):
            return _compiled(bundle(expanded, omitted, link=True), architecture)
    return _compiled(bundle(expanded, omitted), architecture)


def without_viper(expanded: dict[str, bytes], plain: Collection[str]) -> dict[str, bytes]:
    """Their functions then run as bytecode, so their values must stay below 2**30."""
    return {
        path: text.replace(b"@micropython.viper", b"") if Path(path).stem in plain else text
        for path, text in expanded.items()
    }


def _compiled(made: Bundle, architecture: str) -> dict[str, bytes]:
    files = {
        name.replace(".", "/") + ".mpy": compile_native(name, text.encode(), architecture)
        for name, text in made.texts.items()
    }
    if made.linked:
        core, linked = (
            compile_native(CORE, text.encode(), architecture, tight=False)
            for text in (made.texts[CORE], made.linked_text)
        )
        if len(native_functions(core)) == 1:
            core = compile_native(CORE, made.texts[CORE].encode(), architecture, False, _POOLED)
        empty = native_functions(core)[0]
        code = link(empty, tuple(native_functions(linked)))
        files[CORE_FILE] = with_native_code(core, lambda it: code if it == empty else tighten(it))
    return files | {_LINE_TABLE: made.line_table.encode()}
