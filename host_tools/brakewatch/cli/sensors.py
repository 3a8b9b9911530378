"""`brakewatch sensors`"""

import os
import sys
from argparse import BooleanOptionalAction, Namespace
from contextlib import ExitStack, closing
from dataclasses import asdict
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

from brakewatch.cli import common
from brakewatch.errors import InputError, warn
from brakewatch.files.output import check_output, write_whole
from brakewatch.files.values import Range

if TYPE_CHECKING:
    from brakewatch.sensors.dialogue import Dialogue
    from brakewatch.sensors.measure import Figures
    from brakewatch.sensors.part import Part
    from brakewatch.sensors.procedure import Findings

_MEASURE_S = Range(5, 600, "It is how long to measure, in seconds.")
_DEFAULT_S = 10
_AT_REST = (
    "A test at rest shows no vibration, bias or lag, so no bound is made tighter than the "
    "default. Widen them if the sensor's data sheet gives more."
)
_NEXT = {
    "ops243": "A radar with no echo reads just 0, which tells nothing of its noise. Once it is "
    "mounted, enter its sign and angle_deg.",
    "xdr": 'If it takes out acceleration itself, write kind = "compensated". Mount it as it lay, '
    "and then find its zero with 'brakewatch zero'.",
    "witmotion": "Mount it as it lay, and then find its zero with 'brakewatch zero'.",
}
_NO_MOUNTING = (
    "the inclinometer's axis and sign are not known, and a wrong one makes stops too short. Run "
    "this in a terminal, or give --axis and --sign."
)


def register(commands: Any) -> None:
    summary = "identify, configure and measure a sensor, and write its part of a set-up"
    parser = common.add_command(commands, "sensors", run, summary, "/dev/ttyUSB0 -o setup.toml")
    add = parser.add_argument
    add("port", metavar="PORT", help="the sensor's USB adapter, such as /dev/ttyUSB0 or COM3")
    add("second", nargs="?", metavar="PORT2", help="the other sensor's, to have both at once")
    add("-o", "--output", type=Path, metavar="FILE", help="the set-up to write, or to update")
    add("--setup", metavar="S", help="a set-up to start from; default: FILE, if it is there")
    add(
        "--configure",
        action=BooleanOptionalAction,
        help="whether the sensor may be written to; default: ask, and with no terminal, no",
    )
    add("--axis", choices=("pitch", "roll"), help="with --sign, in place of raising the front")
    add("--sign", type=int, choices=(1, -1), help="-1 if it reads a raised head as negative")
    add(
        "--baud",
        type=common.number(Range(1200, 921_600), whole=True),
        metavar="B",
        help="listen at this baud rate only; default: find it",
    )
    add(
        "--capture",
        type=Path,
        metavar="FILE",
        help="instead, save a run for replay, zero and survey",
    )
    add(
        "--seconds",
        type=common.number(Range(0.1, 1_000_000)),
        metavar="S",
        help=f"how long to measure (default: {_DEFAULT_S}) or to capture (default: until Ctrl-C)",
    )


def run(options: Namespace) -> int:
    from brakewatch.sensors.dialogue import Dialogue

    with ExitStack() as stack:
        job = _capture if options.capture else _set_up
        return job(options, Dialogue(options.configure), stack)


def _find(options: Namespace, user: "Dialogue", stack: ExitStack) -> list["Findings"]:
    from brakewatch.sensors.cable import Cable
    from brakewatch.sensors.procedure import Findings
    from brakewatch.sensors.search import find_sensor

    names = [options.port] if options.second is None else [options.port, options.second]
    if len(set(map(os.path.realpath, names))) < len(names):
        raise InputError(f"{options.port} is named twice. Name each sensor's port once.")
    cables = [stack.enter_context(closing(Cable(name))) for name in names]
    found = [
        Findings(cable, *find_sensor(cable, user, options.baud, may_query=not options.capture))
        for cable in cables
    ]
    if len(found) > 1 and (both := found[0].sensor.tables & found[1].sensor.tables):
        raise InputError(
            f"{' and '.join(names)} both give the {min(both)}. Name one sensor of each kind."
        )
    return found


def _set_up(options: Namespace, user: "Dialogue", stack: ExitStack) -> int:
    from brakewatch.files.setup_file import load_setup
    from brakewatch.sensors.cable import Unfit
    from brakewatch.sensors.mounting import Mounting
    from brakewatch.sensors.part import setup_text
    from brakewatch.sensors.procedure import configure, measure
    from brakewatch.sensors.search import AXLE_COUNTER

    seconds = _MEASURE_S.check(options.seconds or _DEFAULT_S, "--seconds")
    if (options.axis is None) != (options.sign is None):
        raise InputError("--axis and --sign go together. Give both, or neither.")
    output, base = options.output, options.setup
    if output:
        check_output(output)
        base = base or (output if output.exists() else None)
    given, found = load_setup(base), _find(options, user, stack)
    if counter := next((each for each in found if each.sensor == AXLE_COUNTER), None):
        raise InputError(
            f"{counter.cable.name}: an axle counter shows nothing at rest. Add [axle] to the "
            "set-up, with the sensor's pulses in a turn and the wheel's diameter as wheel_m."
        )
    if options.axis and not any(each.sensor.gradient for each in found):
        raise InputError("--axis and --sign are an inclinometer's, and none was found.")
    for each in found:
        if options.axis and each.sensor.gradient:
            each.mounting = Mounting(options.axis, options.sign)
        if len(found) > 1:
            user.say(f"Now {each.cable.name}, {each.sensor.name}.")
        try:
            configure(each, user)
            measure(each, user, given, seconds)
            if each.sensor.gradient and not each.mounting:
                if output:
                    raise Unfit(_NO_MOUNTING)
                warn(_NO_MOUNTING)
        except Unfit as error:
            return _report(options, found, [], f"{each.cable.name}: {error}")
    parts = [part for each in found for part in each.parts]
    if output:
        write_whole(output, setup_text(base, parts).encode())
    return _report(options, found, parts, None)


def _report(
    options: Namespace, found: list["Findings"], parts: list["Part"], problem: str | None
) -> int:
    from brakewatch.sensors.part import setup_text

    if options.json:
        keys = {p.table: {k: v for k, v in p.values.items() if v is not None} for p in parts}
        sensors = [_as_json(each) for each in found]
        common.print_json({"sensors": sensors, "setup": keys, "problem": problem})
    else:
        for each in found:
            measured = {
                "speed": (each.speed, "km/h"),
                "tilt": (each.tilt, "‰"),
                "pressure": (each.pipe, "kPa"),
            }
            for what, (figures, unit) in measured.items():
                if figures:
                    print(f"{each.cable.name}: {what} at {_in_words(figures, unit)}.")
        if parts:
            kinds = (str(part.values["sensor"]) for part in parts if part.table != "pipe")
            advice = [_AT_REST, *(_NEXT.get(kind, "") for kind in kinds)]
            print(f"\n{setup_text(None, parts)}\n{fill(' '.join(filter(None, advice)), 79)}")
            print(f"Wrote {options.output}." if options.output else "Add -o FILE to write it.")
    if problem:
        unwritten = " No set-up was written." if options.output else ""
        print(f"brakewatch: {problem}{unwritten}", file=sys.stderr)
    return common.CHECK_FAILED if problem else common.DONE


def _in_words(figures: "Figures", unit: str) -> str:
    noise = "no fix" if figures.bound is None else f"noise up to {figures.bound:.2f} {unit}"
    return f"{figures.rate_hz:g} Hz, with {noise}"


def _as_json(found: "Findings") -> dict[str, Any]:
    def figures(measured: Any, unit: str) -> dict[str, Any] | None:
        names = {"deviation": f"deviation_{unit}", "bound": f"bound_{unit}"}
        return measured and {names.get(key, key): each for key, each in asdict(measured).items()}

    return {
        "port": found.cable.name,
        "protocol": found.sensor.protocol,
        "baud": found.cable.baud,
        "configured": found.configured,
        "speed": figures(found.speed, "kmh"),
        "tilt": figures(found.tilt, "permille"),
        "pipe": figures(found.pipe, "kpa"),
    }


def _capture(options: Namespace, user: "Dialogue", stack: ExitStack) -> int:
    from brakewatch.sensors.capture import Source, save_capture

    path = options.capture
    if options.output or options.setup or options.configure or options.axis or options.sign:
        raise InputError(
            "--capture only listens. Configure the sensors and write the set-up first."
        )
    check_output(path)
    if os.path.lexists(path):
        raise InputError(
            f"{path} is there already, and a run cannot be had again. Name a new file."
        )
    sources = [Source(each.cable, each.sensor) for each in _find(options, user, stack)]
    if missing := {"speed", "gradient"}.difference(*(each.sensor.tables for each in sources)):
        warn(
            f"zero and survey also need the {min(missing)}. For those, name its sensor's port too."
        )
    until = "until Ctrl-C" if options.seconds is None else f"for {options.seconds:g} s"
    user.say(f"Saving to {path} {until}.")
    seconds = save_capture(path, sources, options.seconds)
    counts = {each.cable.name: each.messages for each in sources}
    if options.json:
        common.print_json({"capture": str(path), "seconds": seconds, "messages": counts})
    else:
        told = " and ".join(f"{count:,} messages from {name}" for name, count in counts.items())
        print(f"\nWrote {path}: {seconds:.1f} s, with {told}.")
    sound = all(each.messages and not each.silent for each in sources)
    return common.DONE if sound else common.CHECK_FAILED
