import csv
import io
import math

import pytest

from advisor import layout
from brakewatch.errors import InputError, InputWarning
from brakewatch.files.setup_file import Setup
from brakewatch.files.track_log import read_run
from brakewatch_hil.playback.capture import open_capture
from support.builders import rmc, sentence, xdr
from support.command import run

PULSE_M = math.pi * 1.25 / 42
AXLE = "[axle]\npulses = 42\nwheel_m = 1.25\ncounter = 'pins'\n"


def counted(speeds_ms, period_s=0.1, clock_s=1070.0):
    """A sentence for each speed. The counter's clock wraps 3.7 s after the start."""
    run_m, count, pulse_s, sentences = 0.0, 0, clock_s - 500, []
    for n, speed_ms in enumerate(speeds_ms):
        run_m += speed_ms * period_s
        if int(run_m / PULSE_M) != count:
            count = int(run_m / PULSE_M)
            pulse_s = clock_s + n * period_s - (run_m - count * PULSE_M) / speed_ms
        sentences.append(sentence(f"PBWW,{count},{round(pulse_s * 1e6) % 2**30}"))
    return sentences


def ticks_with_a_count(path):
    with open_capture(path) as capture:
        return [n for n, tick in enumerate(capture.ticks()) for _ in range(tick.count(b"PBWW"))]


@pytest.mark.parametrize("period_s", [0.1, 0.2, 0.5])
@pytest.mark.parametrize(
    "speeds_ms",
    [
        [0] * 30 + [n / 20 for n in range(100)] + [0] * 50 + [3] * 20,
        [5] * 40 + [0] * 12_000 + [5] * 40,  # for longer than the counter's clock can tell
    ],
)
def test_a_counter_alone_times_a_capture_also_while_it_stands(write, period_s, speeds_ms):
    ticks = ticks_with_a_count(write("a.log", b"".join(counted(speeds_ms, period_s))))
    assert ticks == pytest.approx([n * period_s * 10 for n in range(len(speeds_ms))], rel=0.005)


def test_sentences_that_were_lost_leave_their_gap(write):
    sent = counted([5] * 100)
    ticks = ticks_with_a_count(write("a.log", b"".join(sent[:40] + sent[70:])))
    assert ticks[:40] == list(range(40))
    assert ticks[40:] == pytest.approx(range(70, 100), abs=1)


@pytest.mark.parametrize("seconds", [range(3), range(7, 10), (0, 1, 2, 8, 9)])
def test_counts_keep_their_pace_before_after_and_between_a_receivers_sentences(write, seconds):
    content = b"".join(
        rmc("10", clock=f"12000{n // 10}") * (n % 10 == 0 and n // 10 in seconds) + each
        for n, each in enumerate(counted([5] * 100))
    )
    assert ticks_with_a_count(write("a.log", content)) == list(range(100))


def test_with_two_contacts_and_no_word_of_them_it_says_what_it_assumes(write):
    sent, setup = counted([0] * 30), Setup(reverser_contacts=2)
    log = write("a.log", b"".join([*sent[:20], sentence("PBWI,FORWARD"), *sent[20:]]))
    with open_capture(log, setup) as capture, pytest.warns(InputWarning, match="is in neutral"):
        switches = [each for _, each in capture.inputs()]
    assert (switches[15], switches[25]) == (0, layout.FORWARD)


def test_counts_are_refused_as_a_speed_without_their_wheel(write):
    log = write("a.log", b"".join(each + xdr(0) for each in counted([5] * 20)))
    outcome = run("brakewatch-hil replay ore-el10", log)
    assert (outcome.status, "with an [axle] in the set-up" in outcome.err) == (2, True)
    alone = Setup.parse({"speed": {"sensor": "none"}, "axle": {"pulses": 42, "wheel_m": 1}}, "")
    with pytest.raises(InputError, match="no speed from RMC"):
        read_run(log, "pitch", setup=alone)


@pytest.mark.parametrize("speed", ["none", "nmea"])
def test_replay_takes_the_speed_from_counts_alone(write, speed):
    log = write("a.log", b"".join(each + xdr(0) for each in counted([5] * 80)))
    setup = write("setup.toml", f"speed.sensor = '{speed}'\n{AXLE}")
    outcome = run("brakewatch-hil replay ore-el10", log, "--setup", setup)
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    assert (outcome.status, len(rows), rows[-1]["level"]) == (0, 80, "OK")
    assert float(rows[-1]["speed_kmh"]) == pytest.approx(18, abs=0.2)
