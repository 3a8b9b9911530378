"""The speed from an axle sensor, alone or beside a receiver or a radar."""
