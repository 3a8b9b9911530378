"""The small screen's frames, as the firmware draws them under MicroPython."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from advisor import layout
from advisor.formats.status import BENCH, SOUND, Status
from brakewatch.boards.choices import cards
from brakewatch.files.consists import Consist
from brakewatch_hil.peripherals.sh1106 import Sh1106
from brakewatch_hil.peripherals.ssd1306 import Dots, Ssd1306
from brakewatch_hil.targets.base import Target

Fields = Mapping[str, int]  # of the firmware's Status
_DOT, _BEZEL = 4, 20  # pixels
_GLASS, _LIT, _CASE = (4, 7, 12), (214, 238, 255), (40, 44, 50)


def status_of(level: int, **fields: int) -> Fields:
    blank = {name: value for name, value in vars(Status()).items() if isinstance(value, int)}
    alarm = layout.OK if level == layout.FAULT else level
    return blank | {"level": level, "alarm": alarm, "cause": 0, "limit_mm": 300_000} | fields


def _running(level: int, kmh: int, permitted_kmh: int, stop_m: int, **fields: int) -> Fields:
    figures = {"speed_mkmh": kmh * 1000, "permitted_mkmh": permitted_kmh * 1000}
    return status_of(level, **figures, stop_mm=stop_m * 1000, **fields)


def _air(advice: int, pipe_kpa: int, reserve_percent: int) -> Fields:
    figures = {"pipe_kpa": pipe_kpa, "reserve_percent": reserve_percent}
    return {"advice": advice, "pipe_health": SOUND, **figures}


# Made-up statuses: each level, the bench with weak brakes, each advice, and the air's notices.
EXAMPLES = {
    "ok": _running(layout.OK, 18, 27, 146),
    "caution": _running(layout.CAUTION, 23, 25, 118, target=layout.STOP, target_mm=152_000),
    "warning": _running(layout.WARNING, 29, 27, 341),
    "runaway": status_of(layout.RUNAWAY, speed_mkmh=64_000, permitted_mkmh=27_000),
    "fault": status_of(layout.FAULT, cause=layout.SPEED_FAULTS + layout.SILENT),
    "bench": _running(layout.OK, 9, 24, 57, mode=BENCH, brake_percent=85),
    "keep-braking": _running(layout.CAUTION, 26, 24, 212, **_air(layout.KEEP_BRAKING, 420, 100)),
    "may-release": _running(layout.OK, 14, 24, 43, **_air(layout.MAY_RELEASE, 420, 100)),
    "recharging": _running(
        layout.OK, 17, 25, 158, recharge_s=85, **_air(layout.RECHARGING, 518, 92)
    ),
    "secure": _running(layout.CAUTION, 0, 22, 1, **_air(layout.SECURE, 370, 88)),
    "no-pipe": _running(layout.OK, 12, 19, 139, notice=layout.NO_PIPE, reserve_percent=74),
    "contact": _running(layout.OK, 18, 27, 146, notice=layout.BRAKE_CONTACT),
    "roll-away": _running(layout.WARNING, 3, 27, 22, rollaway=layout.IN_NEUTRAL),
    "urgent": status_of(layout.FAULT, cause=layout.SPEED_FAULTS + layout.NO_FIX, urgent=1),
    "axle-only": _running(layout.OK, 18, 27, 146, notice=layout.AXLE_ONLY),
}
# With the consists of ore-shift: the list after a power-up, driving off without a choice, and with.
CONSIST_EXAMPLES = {
    "choose": status_of(layout.FAULT, cause=layout.CHOOSE_CONSIST, speed_mkmh=0, offer=6),
    "no-consist": status_of(layout.FAULT, cause=layout.NO_CONSIST, speed_mkmh=8000),
    "consist": _running(layout.OK, 18, 24, 163, consist=6),
}


@dataclass(frozen=True)
class Frame:
    dots: Dots
    steps: int
    messages: list[bytes]


def draw(
    target: Target,
    ticks: Sequence[Fields],
    failing: Mapping[int, int] = {},
    *,
    sh1106: bool = False,
    consists: Sequence[Consist] = (),
) -> list[Frame]:
    """A frame a tick. In the ticks that `failing` names, writes fail after so many."""
    job = [
        sh1106,
        cards(consists),
        [(fields, failing.get(tick, -1)) for tick, fields in enumerate(ticks)],
    ]
    panel, frames = Sh1106() if sh1106 else Ssd1306(), []
    for line in target.run_script("screening", {"job.json": json.dumps(job).encode()}).splitlines():
        steps, _, digits = line.partition(" ")
        log, messages = io.BytesIO(bytes.fromhex(digits)), []
        while size := log.read(1):
            messages.append(log.read(size[0]))
            panel.write(messages[-1])
        frames.append(Frame(panel.dots, int(steps), messages))
    return frames


def picture(frames: Sequence[Frame], columns: int = 3) -> bytes:
    """A PNG of the frames, in rows."""
    dot = np.pad(np.ones((_DOT - 1, _DOT - 1), bool), (0, 1))
    panels = []
    for frame in frames:
        shades = np.kron(frame.dots, np.where(dot, 1.0, 0.6))
        shades = np.pad(shades, _BEZEL // 2)[..., None]
        panel = np.add(_GLASS, shades * np.subtract(_LIT, _GLASS)).astype(np.uint8)
        panels.append(Image.fromarray(panel))
    width, height = (side + _BEZEL for side in panels[0].size)
    size = (min(columns, len(panels)) * width, -(-len(panels) // columns) * height)
    sheet = Image.new("RGB", (size[0] + _BEZEL, size[1] + _BEZEL), _CASE)
    for index, image in enumerate(panels):
        sheet.paste(image, (_BEZEL + index % columns * width, _BEZEL + index // columns * height))
    content = io.BytesIO()
    sheet.save(content, "png", optimize=True)
    return content.getvalue()
