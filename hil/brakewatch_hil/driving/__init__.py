"""The demo on the driver's display, with anyone at the controls."""
