"""Boards: their pins, their releases, installing those, and reading the recorder."""
