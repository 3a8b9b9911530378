"""Finding a sensor's protocol and baud rate by listening."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from brakewatch.errors import InputError
from brakewatch.sensors import ops243
from brakewatch.sensors.cable import Cable, Traffic
from brakewatch.sensors.dialogue import Dialogue
from brakewatch.sensors.framing import NMEA, OPS243, WITMOTION, Framer, quoted, ubx_frames
from brakewatch.sensors.hearing import Heard, hear

BAUDS = (9600, 38_400, 115_200, 19_200, 4800, 57_600, 230_400, 460_800)  # the likeliest first
_DWELL_S = 2.3  # the slowest sensor that a set-up allows sends every 2 s
_SURVEY_S = 4.3
# Assumed. Bytes at a wrong baud rate can look like a packet or a number, but not like this many.
_LEAST_MESSAGES = 3
_LEAST_SHARE = 0.6
_OF_A_RECEIVER = {"RMC", "VTG", "GGA", "GLL", "GSA", "GSV", "GNS", "ZDA", "PUBX"}
_WIRING = "Check its power, and that its TX goes to the adapter's RX and the grounds are joined."


@dataclass(frozen=True)
class Sensor:
    """`speed`, `gradient` and `pipe` are its names in a set-up. One line of NMEA may carry all."""

    name: str
    protocol: str
    speed: str | None = None
    gradient: str | None = None
    pipe: str | None = None

    @property
    def tables(self) -> set[str]:
        return {name for name in ("speed", "gradient", "pipe") if getattr(self, name)}


RECEIVER = Sensor("an NMEA receiver", NMEA, speed="nmea")
INCLINOMETER = Sensor("an XDR inclinometer", NMEA, gradient="xdr")
BOTH = Sensor("an NMEA receiver with an XDR inclinometer", NMEA, "nmea", "xdr")
ACCELEROMETER = Sensor("a WitMotion", WITMOTION, gradient="witmotion")
RADAR = Sensor("an OPS243 radar", OPS243, speed="ops243")
PIPE_SENSOR = Sensor("an XDR pipe sensor", NMEA, pipe="xdr")
AXLE_COUNTER = Sensor("an axle counter", NMEA)


def find_sensor(
    cable: Cable, user: Dialogue, baud: int | None, *, may_query: bool
) -> tuple[Sensor, Heard]:
    """Leaves the cable at the sensor's baud rate. Also returns a few seconds of what it sends."""
    bauds = BAUDS if baud is None else (baud,)
    user.say(f"Listening on {cable.name}, for up to {len(bauds) * _DWELL_S:.0f} s.")
    protocol, strange = _sweep(cable, bauds)
    if protocol is None:
        protocol = _rouse(cable, user, strange, bauds, may_query)
    heard = hear(protocol, cable.listen(_SURVEY_S))
    sensor = {OPS243: RADAR, WITMOTION: ACCELEROMETER}.get(protocol) or _by_sentences(cable, heard)
    if heard.pressures and not sensor.pipe:
        sensor = replace(sensor, name=f"{sensor.name} and {PIPE_SENSOR.name}", pipe="xdr")
    user.say(f"Found {sensor.name} at {cable.baud} baud.")
    return sensor, heard


def _sweep(cable: Cable, bauds: Sequence[int]) -> tuple[str | None, list[Traffic]]:
    """The protocol; or failing that, whatever did come."""
    strange = []
    for _ in filter(cable.tune, bauds):
        traffic = cable.listen(_DWELL_S, _protocol)
        if protocol := _protocol(traffic):
            return protocol, []
        if traffic.pieces:
            strange.append(traffic)
    return None, strange


def _protocol(traffic: Traffic) -> str | None:
    if any(len(name) >= 3 for name in hear(NMEA, traffic).names) or ubx_frames(traffic.data):
        return NMEA
    for protocol in (WITMOTION, OPS243):
        heard = hear(protocol, traffic)
        count = len(heard.speeds) if protocol == OPS243 else heard.names.total()
        if count >= _LEAST_MESSAGES and heard.sound_bytes >= _LEAST_SHARE * len(traffic.data):
            return protocol
    return None


def _rouse(
    cable: Cable, user: Dialogue, strange: list[Traffic], tried: Sequence[int], may_query: bool
) -> str:
    """An OPS243 may be silent, or set to send lines that a board cannot read."""
    text = next(((each.baud, line) for each in strange if (line := _line_of_text(each))), None)
    if text:
        bauds: Sequence[int] = (text[0],)
        trouble = f"at {text[0]} baud it sends text that a board cannot read, such as {text[1]}."
        guess = f"It sends text such as {text[1]}. An OPS243 radar can be set to do that."
    elif 2 * len(strange) > len(tried):  # whatever talks on and on like this is left alone
        at = " to ".join(map(str, sorted({min(tried), max(tried)})))
        raise InputError(
            f"{cable.name}: bytes come, but at {at} baud they are not NMEA, WitMotion or OPS243. "
            "Check that the adapter has the sensor's levels (TTL, RS-232 or RS-485), and that the "
            "grounds are joined."
        )
    else:
        bauds = ops243.BAUDS if len(tried) > 1 else tried
        trouble = f"no message comes from the sensor. {_WIRING}"
        guess = "No message came. An OPS243 radar is silent like this while nothing moves."
    if may_query and user.allows(f"{guess} The query ?P would ask for its name."):
        if any(ops243.product(cable) for _ in filter(cable.tune, bauds)):
            return OPS243
    elif not text:
        waving = user.waits_for("If it is an OPS243 radar, keep waving a hand in front of it.")
        if waving and (protocol := _sweep(cable, bauds)[0]):
            user.say("You can stop waving.")
            return protocol
    raise InputError(f"{cable.name}: {trouble}")


def _line_of_text(traffic: Traffic) -> str | None:
    data, lines = traffic.data, Framer(OPS243).messages(traffic.data)
    if data.count(b"\n") >= _LEAST_MESSAGES and not data.strip():
        return "blank lines"
    is_text = len(lines) > 1 and sum(map(len, lines)) >= _LEAST_SHARE * len(data)
    return f"'{quoted(lines[0])}'" if is_text else None


def _by_sentences(cable: Cable, heard: Heard) -> Sensor:
    if _OF_A_RECEIVER & set(heard.names) or ubx_frames(heard.traffic.data):
        return BOTH if heard.angles else RECEIVER
    if heard.angles:
        return INCLINOMETER
    if heard.pressures:
        return PIPE_SENSOR
    if "PBWW" in heard.names:
        return AXLE_COUNTER
    if "PBWA" in heard.names:
        raise InputError(f"{cable.name}: this is a Brakewatch board. Name a sensor's port.")
    if not heard.names:
        raise InputError(f"{cable.name}: it sent some NMEA, and then no more. {_WIRING}")
    raise InputError(
        f"{cable.name}: it sends NMEA ({', '.join(sorted(heard.names)[:8])}), but no speed or tilt "
        "that a board reads. Set it to send RMC, VTG, or XDR with PTCH, PITCH or ROLL in degrees, "
        "or with PIPE in bar or pascals."
    )
