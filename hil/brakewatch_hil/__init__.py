"""The bench: a simulated train and its sensors, wired to the firmware and checked."""
