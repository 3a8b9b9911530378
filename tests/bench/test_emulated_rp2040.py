"""Stock MicroPython on a 32-bit core. These run where BRAKEWATCH_UF2 names an image."""

from brakewatch_hil.benchmark import run_benchmark
from brakewatch_hil.checked import ask_checked
from brakewatch_hil.crosscheck import Reference, ask_firmware
from brakewatch_hil.sweep.starts import sweep_one_train


def test_the_board_gives_the_hosts_integers(emulator, ore_train, pit_ramp, ore_image):
    points = sweep_one_train(Reference(ore_train, pit_ramp), 150, 0)
    points += sweep_one_train(Reference(ore_train), 150, 0)
    content = ore_image.content
    assert ask_firmware(emulator, content, points) == ask_checked(content, points)


def test_a_tick_allocates_nothing_with_31_bit_integers(emulator, ore_train, pit_ramp):
    result = run_benchmark(emulator, ore_train, pit_ramp)
    assert result.alloc_bytes_per_tick == 0
    assert {"WARNING", "RUNAWAY"} <= {level for run in result.runs for level in run.levels}
