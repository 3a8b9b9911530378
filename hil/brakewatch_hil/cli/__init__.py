"""The `brakewatch-hil` command: parse, call, print."""
