"""The wheel, installed away from the checkout, and the README's examples run from it."""

import os
import re
import signal
import subprocess
import sys
import sysconfig
import urllib.request
import venv
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from brakewatch_hil.targets.process import find_micropython

ROOT = Path(__file__).parents[2]
PATIENCE_S = 300
FOLDERS = {
    "firmware/advisor": "advisor",
    "firmware/brakewatch_old_names": "brakewatch_old_names",
    "host_tools/brakewatch": "brakewatch",
    "hil/brakewatch_hil": "brakewatch_hil",
    "boards": "brakewatch_firmware/boards",
}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """An environment with the wheel, which borrows this one's libraries but not its checkout."""
    home = tmp_path_factory.mktemp("venv")
    venv.create(home, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", home, "--disable-pip-version-check"]
    install = [*pip, "install", "--no-deps", "--no-index", wheel]
    subprocess.run(install, env=_environment(home), check=True)
    # Python follows no .pth file in a folder that one names, so the editable install stays out.
    libraries = next(home.glob("lib/*/site-packages")) / "libraries.pth"
    libraries.write_text(sysconfig.get_path("purelib"))
    return home


def _environment(home):
    folders = [str(home / "bin"), *os.get_exec_path()]
    if micropython := find_micropython():
        folders.insert(1, os.path.dirname(micropython.command[0]))
    return os.environ | {"PATH": os.pathsep.join(folders), "PYTHONPATH": ""}


@pytest.fixture
def start(installed, tmp_path):
    """Starts a script in a folder with nothing but the `.venv`, and ends all that it began."""
    (tmp_path / ".venv").symlink_to(installed)

    @contextmanager
    def start(script, **streams):
        shell = ["bash", "-euxo", "pipefail", "-c", script]
        options = {"cwd": tmp_path, "env": _environment(installed), "start_new_session": True}
        with subprocess.Popen(shell, stdin=subprocess.DEVNULL, **options, **streams) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    return start


def test_the_wheel_holds_every_source_table_template_and_page(wheel):
    expected = {"brakewatch_firmware/main.py"} | {
        f"{package}/{path.relative_to(ROOT / folder).as_posix()}"
        for folder, package in FOLDERS.items()
        for path in (ROOT / folder).rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert expected - set(names) == set()
    assert any(name.endswith("/LICENSE") for name in names)


def test_the_installed_demo_runs(start, installed, tmp_path):
    script = """
        python -c 'import advisor; print(advisor.__file__)' > where.txt
        python -m brakewatch_hil.ssd1306  # an old path
        brakewatch-hil demo
    """
    with start(script) as process:
        assert process.wait(PATIENCE_S) == 0
    assert (tmp_path / "where.txt").read_text().startswith(str(installed))
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_the_installed_display_serves_its_page(start):
    script = "ln -s unplugged port; brakewatch display port --listen 127.0.0.1:0"
    with start(script, stdout=subprocess.PIPE) as server:
        url = server.stdout.readline().split()[-1].decode()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(url, timeout=PATIENCE_S) as page:
            assert b"<title>Brakewatch" in page.read()


def test_the_examples_under_use_in_the_readme_run(start, tmp_path):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    section = readme.partition("\n## Use\n")[2].partition("\n## ")[0]
    script = "".join(re.findall(r"^```sh\n(.*?)^```", section, re.MULTILINE | re.DOTALL))
    with start(script) as process:
        assert process.wait(PATIENCE_S) == 0
    with zipfile.ZipFile(tmp_path / "ore.zip") as release:
        assert release.read("main.py") == (ROOT / "firmware/main.py").read_bytes()
