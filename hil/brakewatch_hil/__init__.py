"""The bench: a simulated train and its sensors, wired to the firmware and checked."""

import brakewatch  # noqa: F401 (for its quiet Ctrl-C, and the old names)
