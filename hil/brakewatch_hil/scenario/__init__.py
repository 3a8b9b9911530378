"""Closed-loop runs: a simulated train, driver and sensors around the firmware, and verdicts."""
