from itertools import combinations

import pytest

from advisor import layout
from advisor.formats.status import BENCH, Status
from advisor.layout import CAUTION, FAULT, OK, RUNAWAY, WARNING
from advisor.outputs.panel import BUZZER, FAULT_LAMP, GREEN, HEARTBEAT, RED, YELLOW, Panel

LAMPS = GREEN | YELLOW | RED | FAULT_LAMP
NO_SPEED = layout.SPEED_FAULTS + layout.SILENT


def status_of(level, alarm=None, cause=NO_SPEED):
    status = Status()
    status.level, status.cause = level, cause if level == FAULT else layout.NO_CAUSE
    status.alarm = (OK if level == FAULT else level) if alarm is None else alarm
    return status


def pattern(panel, status, mask, presses=()):
    return [panel.outputs(status, tick in presses) & mask for tick in range(40)]


@pytest.mark.parametrize("mask", [LAMPS, BUZZER])
def test_the_lamps_alone_and_the_buzzer_alone_tell_every_level_apart(mask):
    patterns = [pattern(Panel(), status_of(level), mask) for level in range(5)]
    for one, other in combinations(patterns, 2):
        assert all(one[shift:] + one[:shift] != other for shift in range(20))


@pytest.mark.parametrize(
    ("level", "first"), [(CAUTION, YELLOW), (WARNING, RED), (RUNAWAY, RED), (FAULT, FAULT_LAMP)]
)
def test_a_new_level_shows_and_sounds_in_its_first_tick(level, first):
    for ticks_before in range(1, 21):
        panel = Panel()
        for _ in range(ticks_before):
            panel.outputs(status_of(OK), False)
        assert panel.outputs(status_of(level), False) & ~HEARTBEAT == first | BUZZER


@pytest.mark.parametrize("level", range(5))
def test_the_heart_beats_once_a_second_and_only_ok_is_green(level):
    assert pattern(Panel(), status_of(level), HEARTBEAT) == ([HEARTBEAT] * 5 + [0] * 5) * 4
    assert set(pattern(Panel(), status_of(level), GREEN)) == ({0} if level else {0, GREEN})


@pytest.mark.parametrize(("level", "alarm"), [(CAUTION, CAUTION), (FAULT, OK), (FAULT, CAUTION)])
def test_the_button_hushes_a_tone_but_not_its_lamp(level, alarm):
    status = status_of(level, alarm)
    assert any(pattern(Panel(), status, BUZZER)[5:])
    assert not any(pattern(Panel(), status, BUZZER, {5})[5:])
    assert pattern(Panel(), status, LAMPS, {5}) == pattern(Panel(), status, LAMPS)


@pytest.mark.parametrize("alarm", [WARNING, RUNAWAY])
def test_neither_the_button_nor_a_fault_hushes_an_alarm(alarm):
    mask = RED | YELLOW | BUZZER
    usual = pattern(Panel(), status_of(alarm), mask)
    for status in (status_of(alarm), status_of(FAULT, alarm)):
        assert pattern(Panel(), status, mask, range(1, 40, 2)) == usual


def test_a_new_cause_sounds_again_and_a_stuck_button_hushes_nothing():
    panel, always = Panel(), range(40)
    assert any(pattern(panel, status_of(FAULT), BUZZER, always)[20:])
    assert not any(pattern(panel, status_of(FAULT), BUZZER, range(5, 40))[5:])
    assert any(pattern(panel, status_of(FAULT, cause=layout.OVERRUN), BUZZER, always)[20:])


@pytest.mark.parametrize("advice", range(5))
def test_only_the_advice_to_keep_braking_or_to_secure_sounds_again_after_a_hush(advice):
    panel, status = Panel(), status_of(CAUTION)
    status.advice = layout.SECURE if advice == layout.KEEP_BRAKING else layout.KEEP_BRAKING
    assert not any(pattern(panel, status, BUZZER, {5})[5:])
    status.advice = advice
    tone = pattern(panel, status, BUZZER, {25})
    assert bool(tone[0]) == any(tone) == (advice in (layout.KEEP_BRAKING, layout.SECURE))
    assert not any(tone[25:])


def test_the_start_is_silent():
    assert not any(pattern(Panel(), status_of(FAULT, cause=layout.STARTING), BUZZER))


def test_bench_mode_flashes_the_fault_lamp():
    status = status_of(OK)
    status.mode = BENCH
    assert set(pattern(Panel(), status, FAULT_LAMP)) == {0, FAULT_LAMP}


def test_a_hushed_fault_sounds_again_once_it_is_urgent_and_stays_so():
    panel, status = Panel(), status_of(FAULT)
    assert not any(pattern(panel, status, BUZZER, {1})[1:])
    status.urgent = 1
    assert pattern(panel, status, BUZZER, {1, 9}) == pattern(Panel(), status_of(FAULT), BUZZER)
