"""From test runs to a fitted train, an inclinometer's zero and a route. See docs/calibration.md."""
