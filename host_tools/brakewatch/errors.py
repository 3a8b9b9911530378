"""What the tools tell a user about their input."""

import warnings


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the cure."""


class InputWarning(UserWarning):
    """Input that is used as given, but deserves a second look."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
