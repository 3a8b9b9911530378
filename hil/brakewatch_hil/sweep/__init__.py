"""Seeded trains, routes and starts, for checking the firmware far from the examples."""
