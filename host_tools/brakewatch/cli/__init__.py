"""The `brakewatch` command: parse, call, print."""
