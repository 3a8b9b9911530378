"""Long seeded campaigns in closed loop: that a warning is in time, and that none is false."""
