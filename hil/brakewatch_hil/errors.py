"""How the bench reports a firmware that does not answer."""


class FirmwareError(RuntimeError):
    """The firmware crashed, hung or sent something that is no telemetry: a failed check."""
