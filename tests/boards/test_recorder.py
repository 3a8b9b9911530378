import struct
import zlib
from itertools import pairwise

import pytest

from advisor import layout
from advisor.formats.status import SOUND, Status
from advisor.layout import CAUTION, DYNAMIC, FAULT, OK, PARTIAL, POWER, RELEASED, UNKNOWN, WARNING
from advisor.records import store
from advisor.records.recorder import Recorder
from brakewatch.boards.events import csv_of, read_folder, rows_of
from brakewatch.errors import InputError, InputWarning
from brakewatch_hil.scenario.file import load_scenario
from brakewatch_hil.scenario.runner import run_scenario
from support.boards import SHORT_SCENARIO
from support.command import run


class Trip:
    """Feeds a recorder, and lets it write whenever it wants to, as a board does."""

    def __init__(self, folder):
        self.folder, self.ticks, self.writes_s = folder, 0, []
        self.recorder = Recorder(store.Store(str(folder)), 200)
        self.status = Status()

    def go(self, seconds, speed_kmh, level=OK, brake=0, heard=True):
        status, recorder = self.status, self.recorder
        status.level, status.cause = level, layout.SPEED_FAULTS * (level == FAULT)
        status.speed_mkmh = UNKNOWN if speed_kmh is None else round(speed_kmh * 1000)
        for _ in range(round(seconds * 10)):
            recorder.record(self.ticks * 100, status, brake, 0, heard)
            if recorder.may_write() and recorder.has_news():
                recorder.save()
                self.writes_s.append(self.ticks / 10)
            self.ticks += 1

    @property
    def rows(self):
        return rows_of(read_folder(self.folder))


@pytest.fixture
def trip(tmp_path):
    return Trip(tmp_path)


def spans_s(rows):
    times_s = [row.t_s for row in rows]
    breaks = [pair for pair in pairwise(times_s) if pair[1] - pair[0] > 0.51]
    edges = [times_s[0], *(time_s for pair in breaks for time_s in pair), times_s[-1]]
    return list(zip(edges[::2], edges[1::2], strict=True))


@pytest.mark.parametrize("event", [{"level": CAUTION}, {"level": WARNING}, {"brake": 1}])
def test_an_event_is_kept_whole_with_ten_seconds_on_each_side(trip, event):
    trip.go(100, 20)
    trip.go(40, 20, **event)
    trip.go(100, 20)
    assert trip.writes_s == []
    trip.go(5, 0)
    assert spans_s(trip.rows) == [(0, 10), (90, 150)]


def test_a_long_fault_and_a_parked_trains_brake_are_kept_only_at_their_ends(trip):
    trip.go(100, 20)
    trip.go(100, None, FAULT)
    trip.go(1000, 0, brake=1)
    assert spans_s(trip.rows) == [(0, 10), (90, 110), (190, 210)]
    assert trip.writes_s == pytest.approx([201.9, 210], abs=0.11)


def test_with_no_speed_it_writes_only_when_no_byte_can_be_lost_to_a_moving_train(trip):
    trip.go(300, None, FAULT)
    assert trip.writes_s == []
    trip.go(61, None, FAULT, brake=1)
    trip.go(1, 20)
    trip.go(61, None, FAULT, heard=False)
    assert trip.writes_s == pytest.approx([360, 422], abs=0.11)


def test_a_long_run_thins_the_oldest_events_but_keeps_every_change(trip):
    for _ in range(20):
        trip.go(60, 20)
        trip.go(20, 20, WARNING)
    trip.go(60, 10, brake=1)
    trip.go(20, 0, brake=1)
    rows = trip.rows
    rises_s = [b.t_s for a, b in pairwise(rows) if (a.level, b.level) == ("OK", "WARNING")]
    assert rises_s == list(range(60, 1600, 80))
    assert spans_s(rows)[-1][0] <= 1590
    assert rows[0].note.startswith("THINNED")


def test_the_ring_is_bounded_and_keeps_the_latest(trip):
    for _ in range(130):
        trip.go(50, 20, brake=1)
        trip.go(15, 0)
    sizes = [len(content) for content in read_folder(trip.folder).values()]
    assert (len(sizes), max(sizes) <= 4096) == (48, True)
    times_s = [row.t_s for row in trip.rows]
    assert times_s == sorted(times_s)
    assert (times_s[0] > 1000, times_s[-1]) == (True, 130 * 65 - 5)


def test_weak_brakes_and_each_start_are_marked(trip):
    trip.status.brake_percent = 80
    trip.go(15, 0)
    Trip(trip.folder).go(15, 0)
    assert trip.rows[0].note == "WEAK_BRAKES 80 %"
    assert [row.start for row in trip.rows if row.t_s == 0] == [1, 2]


def test_so_is_a_notice_and_its_end(trip):
    trip.status.speed_health = SOUND
    for trip.status.notice in (layout.POOR_GRADE, layout.NO_NOTICE, layout.NO_POSITION):
        trip.go(15, 0)
    trip.status.fault(layout.CRASH)
    trip.go(15, 0)
    notes = [row.note for row in trip.rows if row.note]
    assert notes == ["NOTICE POOR_GRADE", "NOTICE cleared", "NOTICE NO_POSITION"]


def test_so_are_a_roll_away_and_an_urgent_fault(trip):
    status = trip.status
    for status.rollaway, status.urgent in ((layout.IN_NEUTRAL, 0), (0, 1), (0, 0)):
        trip.go(15, 0)
    notes = [row.note for row in trip.rows if row.note]
    assert notes == ["ROLLAWAY IN_NEUTRAL", "ROLLAWAY cleared; URGENT", "URGENT cleared"]


def test_a_standstill_that_is_seen_through_noise_lets_it_write(trip):
    trip.go(5, 0.8, WARNING)
    assert not trip.writes_s
    trip.status.still = True
    trip.go(3, 0.8)
    assert trip.writes_s


def test_any_damaged_byte_costs_only_its_chunk(trip):
    trip.go(1, 20)
    trip.go(15, 0)
    ((name, content),), whole = read_folder(trip.folder).items(), trip.rows
    second = content.index(store.MAGIC, 1)
    first_rows = rows_of({name: content[:second]})
    for at in range(second):
        with pytest.warns(InputWarning, match=f"{second} bytes"):
            rows = rows_of({name: content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :]})
        assert rows == whole[len(first_rows) :] != []


def chunk(version, content):
    head = b"BWEV" + struct.pack("<BBHHH", version, 0, 0, 0, len(content)) + content
    return head + struct.pack("<I", zlib.crc32(head))


def test_version_1_is_read_as_documented():
    state = 4 | 2 << 3 | 1 << 5 | 1 << 7 | 1 << 15
    records = (
        struct.pack("<iiHhHH", 1500, 2_000_250, 2680, -4000, 3038, state | cause << 9)
        for cause in range(19)
    )
    rows = rows_of({"1": chunk(1, b"".join(records))})
    assert list(vars(rows[0]).values())[1:13] == [
        *(1.5, 26.8, -40, 1, 303.8, 2000.25, -1, "FAULT", "", "WARNING", "EMPTY", 0)
    ]
    # Boards hold these numbers, so new causes go at the end.
    assert " ".join(row.cause for row in rows) == (
        " STARTING BAD_IMAGE OVERRUN NO_POSITION OUT_OF_RANGE NO_DIRECTION SELF_TEST CRASH"
        " NO_SPEED SPEED_GARBLED SPEED_RANGE SPEED_JUMP SPEED_DROP NO_FIX"
        " NO_GRADE GRADE_GARBLED GRADE_RANGE GRADE_JUMP"
    )


def test_a_later_version_is_refused():
    with pytest.raises(InputError, match="version 2"):
        rows_of({"1": chunk(2, b"")})


def test_log_gives_what_the_firmware_said(target, write, tmp_path):
    samples = run_scenario(
        target, load_scenario(write("s.toml", SHORT_SCENARIO)), recorder=tmp_path
    ).samples
    said = {sample.said.t_s: sample for sample in samples}
    rows = run("brakewatch log --json --from", tmp_path).json["rows"]
    assert {row["brake"] for row in rows} == {0, 1}
    for row in rows:
        sample = said[row["t_s"]]
        assert (row["level"], row["brake"]) == (sample.said.level, sample.braking_s is not None)
        for name, step in (("speed_kmh", 0.01), ("grade_permille", 0.01), ("stop_m", 0.1)):
            assert row[name] == pytest.approx(getattr(sample.said, name), abs=step)


def test_a_freight_trains_long_stop_is_kept_from_the_handle_to_the_standstill(trip):
    trip.go(100, 115)
    trip.go(200, 60, brake=1)
    trip.go(20, 0, brake=1)
    times_s = [row.t_s for row in trip.rows if row.brake]
    assert (times_s[0], times_s[-1] >= 300) == (100, True)
    assert max(later - earlier for earlier, later in pairwise(times_s)) <= 2


def test_a_partial_application_is_kept_whole_with_its_pipe_and_traction(trip):
    status, trip.recorder.has_traction = trip.status, True
    status.pipe_kpa = 520
    trip.go(50, 20, brake=POWER)
    trip.go(50, 20, brake=DYNAMIC)
    status.application, status.pipe_kpa = PARTIAL, 455
    trip.go(20.2, 20, brake=DYNAMIC)
    trip.go(19.8, 20)
    status.application, status.pipe_kpa = RELEASED, UNKNOWN
    trip.go(100, 20)
    trip.go(5, 0)
    assert spans_s(trip.rows) == [(0, 10), (90, 150)]
    told = {row.t_s: (row.pipe_mpa, row.power, row.dynamic, row.brake) for row in trip.rows}
    assert [told[t_s] for t_s in (0, 99.5, 100, 120.2, 140)] == [
        (0.52, 1, 0, 0),
        (0.52, 0, 1, 0),
        (0.455, 0, 1, 0),
        (0.455, 0, 0, 0),
        (None, 0, 0, 0),
    ]


def test_released_and_new_records_share_a_file_and_what_was_not_wired_is_blank(trip):
    (trip.folder / "log").mkdir()
    (trip.folder / "log/1").write_bytes(chunk(1, struct.pack("<iiHhHH", 1500, 0, 2680, 0, 0, 0)))
    trip.status.pipe_kpa = 520
    trip.go(3, 0, brake=POWER)
    header, old, new, *_ = csv_of(read_folder(trip.folder)).splitlines()
    assert header.split(",")[12:17] == ["acknowledge", "note", "pipe_mpa", "power", "dynamic"]
    assert (old[:11], old.split(",")[12:17]) == ("1,1.5,26.8,", ["0", "", "", "", ""])
    assert (new[:2], new.split(",")[12:17]) == ("2,", ["0", "", "0.52", "", ""])


@pytest.mark.parametrize("switching_s", [1800, 5])
def test_half_an_hour_on_one_application_does_not_push_out_an_alarm(trip, switching_s):
    trip.recorder.has_traction = True
    trip.go(30, 20)
    trip.go(20, 30, WARNING)
    trip.status.application = PARTIAL
    for turn in range(1800 // switching_s):
        trip.go(switching_s, 20, brake=DYNAMIC * (turn & 1))
    trip.go(20, 0)
    alarm_s = [row.t_s for row in trip.rows if row.level == "WARNING"]
    assert (alarm_s[0], alarm_s[-1]) == (30, 49.5)
    if switching_s == 1800:  # and what is left of the descent is spread over all of it
        assert len(alarm_s) >= 20
        assert max(b.t_s - a.t_s for a, b in pairwise(trip.rows)) < 40


@pytest.mark.parametrize("name", ["NO_PIPE", "BRAKE_CONTACT"])
def test_the_air_brakes_notices_are_named(trip, name):
    trip.status.speed_health, trip.status.notice = SOUND, getattr(layout, name)
    trip.go(3, 0)
    assert trip.rows[0].note == f"NOTICE {name}"


@pytest.mark.parametrize(
    ("utc", "date", "times"),
    [
        (4_5, 1_01_27, ("2026-12-31T23:59:54.5Z", "2027-01-01T00:00:04.5Z")),
        (4_5, -1, ("23:59:54.5Z", "00:00:04.5Z")),
        (-1, -1, ("", "")),
        (25_00_00_0, 1_01_27, ("", "")),
        (4_5, 31_02_27, ("", "")),
    ],
)
def test_a_late_fix_gives_earlier_rows_their_time_but_only_of_its_start(trip, utc, date, times):
    Trip(trip.folder).go(15, 0)
    trip.go(10, 0)
    trip.status.utc, trip.status.date, trip.status.utc_ms = utc, date, 10_000
    trip.go(15, 0)
    told = {(row.start, row.t_s): row.utc for row in trip.rows}
    assert (told[1, 0], told[2, 0], told[2, 10]) == ("", *times)


def test_the_train_is_still_named_when_the_ring_has_lost_the_start(trip):
    trip.recorder.board, trip.status.train = b"e661", b"%3D1%2B1"
    trip.go(140, 20, brake=1)
    trip.go(15, 0)
    ring = dict(read_folder(trip.folder))
    del ring["1"]
    assert {(row.board, row.train) for row in rows_of(ring)} == {("e661", "%3D1%2B1")}


def test_each_rating_of_the_brakes_is_on_one_row_even_if_it_repeats(trip):
    for percent in (97, 97, 94):
        trip.status.rated_percent = UNKNOWN
        trip.go(20, 20, brake=1)
        trip.status.rated_percent = percent
        trip.go(20, 0)
    rated = [(row.t_s, row.rated_percent) for row in trip.rows if row.rated_percent]
    assert rated == [(20, 97), (60, 97), (100, 94)]


def test_a_fault_that_lasts_until_the_power_goes_leaves_a_few_marks_of_its_length(trip):
    trip.go(3 * 3600, None, FAULT, heard=False)
    marks_s = [row.t_s for row in trip.rows if row.t_s > 10]
    assert len(marks_s) < 12
    assert marks_s[-1] > 0.75 * 3 * 3600


def test_weak_brakes_and_the_consist_are_still_told_when_the_ring_has_lost_their_notes(trip):
    trip.status.brake_percent, trip.status.consist = 80, 3
    trip.go(140, 20, brake=1)
    trip.go(15, 0)
    ring = dict(read_folder(trip.folder))
    del ring["1"]
    assert rows_of(ring)[0].note == "WEAK_BRAKES 80 %; CONSIST 3 confirmed"


def test_each_row_names_its_line_however_many_and_long_the_names(trip):
    trip.status.line_names = [b"%d" % number + b"%D0%96" * 24 for number in range(500)] + [b""]
    numbers = (-1, 0, 499, *range(250, 262), -1)
    for trip.status.line in numbers:
        trip.go(1, 20, brake=1)
    trip.go(30, 0)
    told = {row.t_s: row.line for row in trip.rows}
    assert [told[t_s] for t_s in range(16)] == [trip.status.line_names[n].decode() for n in numbers]
    assert max(map(len, read_folder(trip.folder).values())) <= 4096


def test_a_line_in_doubt_is_flagged_and_an_alarm_names_its_branch(trip):
    status = trip.status
    status.line_names = [b"main", b"leg2", b""]
    status.line, status.other_line, status.branch = 0, 1, 1
    trip.go(2, 20, brake=1)
    status.alarm = layout.WARNING
    trip.go(2, 20, level=layout.WARNING)
    status.alarm, status.other_line = OK, layout.NO_LINE
    trip.go(30, 0)
    assert [(row.t_s, row.note) for row in trip.rows if row.note] == [(2, "BRANCH leg2")]
    assert {(row.t_s < 4, row.line_in_doubt) for row in trip.rows} == {(True, 1), (False, None)}
