"""The argument that says where a display is served."""

import re
from argparse import ArgumentParser, ArgumentTypeError

from brakewatch.display.address import Address

LOOPBACK = Address("127.0.0.1", 8080)


def add_listen(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--listen",
        type=_address,
        default=LOOPBACK,
        metavar="HOST:PORT",
        help=f"default: {LOOPBACK}, for this computer only; port 0 takes any that is free",
    )


def _address(text: str) -> Address:
    parts = re.fullmatch(r"(?:\[([^]]+)\]|([^:\s]*)):([0-9]{1,5})", text)
    if not parts or int(parts[3]) > 0xFFFF:
        raise ArgumentTypeError(f"{text!r} is not a host and a port, such as {LOOPBACK}")
    return Address(parts[1] or parts[2] or LOOPBACK.host, int(parts[3]))
