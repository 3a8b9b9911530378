"""With this folder on PYTHONPATH, each Python takes from our code what Windows does not have.

Libraries keep it, since they have other ways on Windows. Only fork is gone for all.
"""

import asyncio
import builtins
import multiprocessing
import os
import select
import signal
import socket
import subprocess
import sys
from types import SimpleNamespace

MODULES = {"fcntl", "grp", "posix", "pty", "pwd", "readline", "resource", "termios", "tty"}
OF_OS = """
    O_NOCTTY O_NONBLOCK chown fchmod fdatasync fork forkpty get_blocking geteuid getloadavg getpgid
    getuid kill killpg mkfifo nice openpty pipe2 posix_spawn pread pwrite readv sched_getaffinity
    set_blocking setsid symlink sysconf ttyname uname wait wait4 writev
"""
OF_SIGNAL = "SIGABRT SIGINT SIGTERM SIG_DFL SIG_IGN default_int_handler getsignal signal"
LIBRARIES = (os.path.dirname(os.__file__), sys.prefix + os.sep, "<frozen")
real_import, real_start = builtins.__import__, subprocess.Popen.__init__


def select_sockets(*lists):
    if not all(isinstance(each, socket.socket) for some in lists[:3] for each in some):
        raise OSError("select takes only sockets")
    return select.select(*lists)


def start(self, args, *more, **options):
    assert not options.get("pass_fds")
    assert not options.get("preexec_fn")
    if isinstance(args, list):  # so that the firmware's Python reads this file too
        args = [word for word in args if word not in ("-E", "-S")]
    real_start(self, args, *more, **options)


def refuse(*_):
    raise NotImplementedError


LESSER = {
    "os": SimpleNamespace(**{k: v for k, v in vars(os).items() if k not in OF_OS.split()}),
    "select": SimpleNamespace(select=select_sockets),
    "signal": SimpleNamespace(**{name: getattr(signal, name) for name in OF_SIGNAL.split()}),
}


def lesser_import(name, globals=None, locals=None, fromlist=(), level=0):
    importer = (globals or {}).get("__file__") or "<frozen"
    if not level and not importer.startswith(LIBRARIES):
        if name in MODULES:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        if name in LESSER:
            return LESSER[name]
    return real_import(name, globals, locals, fromlist, level)


del os.fork
multiprocessing.set_start_method("spawn")
asyncio.SelectorEventLoop.add_signal_handler = refuse
subprocess.Popen.__init__ = start
builtins.__import__ = lesser_import
