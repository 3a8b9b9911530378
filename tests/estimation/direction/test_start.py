import pytest

from advisor.estimation.direction.start import Start, feel, felt_way, follow_level, take_speed
from advisor.estimation.gradient.fit import Incline
from advisor.estimation.speed.speedometer import Speed
from advisor.layout import UNKNOWN
from support.records import put

PPM_PER_KMH_S = 28_320


def felt(kmh, seconds=1, from_mkmh=0, level_ppm=40_000):
    start = put(Start(), level_ppm=level_ppm, from_mkmh=from_mkmh, track_ppm=1600)
    for _ in range(10 * seconds):
        feel(start, level_ppm + round(kmh / seconds * PPM_PER_KMH_S), 100)
    return start


def way(start, asked=1, climb_ppm=100_000, run_mm=0, mkmh=0, noise_ppm=0):
    incline, speed = put(Incline(), period_ms=100, noise_ppm=noise_ppm), put(Speed(), mkmh=mkmh)
    return felt_way(start, incline, speed, asked, climb_ppm, run_mm)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("incline", "seconds", "least_kmh"),
    [
        ({}, 1, 0.2 + 1.6 / 28.3),
        ({}, 10, 0.2 + 16 / 28.3),
        ({"run_mm": 7000}, 10, 0.2 + 26 / 28.3),
        ({"noise_ppm": 20_000}, 10, 0.2 + (16 + 3 * 20) / 28.3),
    ],
)
def test_it_takes_0_2_km_h_beyond_what_track_and_noise_can_feign(sign, incline, seconds, least_kmh):
    assert way(felt(sign * (least_kmh - 0.03), seconds), **incline) == 0
    start = felt(sign * (least_kmh + 0.03), seconds)
    assert (way(start, **incline), start.sure) == (sign, False)
    start = felt(sign * (least_kmh + 1.83), seconds)
    assert (way(start, **incline), start.sure) == (sign, True)


@pytest.mark.parametrize(
    ("kmh", "climb_ppm", "told"),
    [(-4, 10_000, -1), (-5.3, 10_000, 0), (-1.5, 2000, -1), (-1.5, 1999, 0), (9, -50_000, 1)],
)
def test_only_gravity_starts_it_against_its_reverser(kmh, climb_ppm, told):
    assert way(felt(kmh, 10), climb_ppm=climb_ppm) == told
    assert way(felt(-kmh, 10), -1, climb_ppm) == -told


@pytest.mark.parametrize(
    ("still", "kmh", "told"), [(True, -2.3, 0), (True, -2.4, -1), (False, -2.9, 0), (False, -3, -1)]
)
def test_a_noisy_or_a_late_speed_may_hide_what_the_train_had_before(still, kmh, told):
    start = felt(9)
    take_speed(
        start,
        put(Speed(), still=still, signed_mkmh=600, zero_mkmh=900, error_mkmh=200, age_ms=2000),
        2200,
    )
    for _ in range(10):
        feel(start, 40_000 + round(kmh * PPM_PER_KMH_S), 100)
    assert way(start) == told


@pytest.mark.parametrize(("mkmh", "told"), [(0, 0), (1000, 0), (1800, -1), (2100, 0)])
def test_most_of_the_speed_is_enough_where_the_other_way_is_ruled_out(mkmh, told):
    assert way(felt(-1, 10), mkmh=mkmh, noise_ppm=15_000) == told


def test_but_it_may_run_on_against_one_that_has_been_moved():
    assert way(felt(0, from_mkmh=-900), climb_ppm=0) == -1
    assert way(felt(-2, from_mkmh=900), climb_ppm=0) == 0


def test_it_tells_nothing_after_a_gap_or_a_minute_or_beyond_50_km_h():
    assert (way(felt(9, 59)), way(felt(9, 60)), way(felt(49, 5)), way(felt(53, 5))) == (1, 0, 1, 0)
    assert way(felt(-53, 5), -1) == 0
    gapped = felt(9)
    feel(gapped, UNKNOWN, 100)
    assert way(gapped) == way(felt(9, level_ppm=UNKNOWN)) == 0


@pytest.mark.parametrize(
    ("moved_mm", "elapsed_ms", "level_ppm"),
    [(0, 4000, 15_000), (-2000, 0, 15_000), (1000, 2000, 15_000), (9000, 100, 20_000)],
)
def test_the_gradient_follows_in_8_s_or_4_m(moved_mm, elapsed_ms, level_ppm):
    start = Start()
    follow_level(start, 10_000, 0, 100)
    follow_level(start, 20_000, moved_mm, elapsed_ms)
    follow_level(start, UNKNOWN, 0, 100)
    assert start.level_ppm == level_ppm
    follow_level(start, UNKNOWN, 1, 100)
    assert start.level_ppm == UNKNOWN
