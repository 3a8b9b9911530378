"""MicroPython runs this at power-up. Each target brings its own module `target`."""

from target import open_port

from advisor.loop import run

run(open_port())
