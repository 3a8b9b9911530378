"""The Brakewatch firmware: MicroPython, integers only."""
