"""The page in Chromium, fed through a serial port with what the firmware said."""

import json
import math
import re
from dataclasses import replace
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from advisor import layout
from advisor.formats.status import HEALTH_NAMES
from brakewatch.telemetry import checksum_of

HEADLINES = {
    "FAULT": ("FAULT", "НЕСПРАВНІСТЬ"),
    "OK": ("OK", "НОРМА"),
    "CAUTION": ("CAUTION", "УВАГА"),
    "WARNING": ("BRAKE NOW", "ГАЛЬМУЙТЕ НЕГАЙНО"),
    "RUNAWAY": ("RUNAWAY", "НЕКЕРОВАНИЙ РУХ"),
}
FIGURES = ("speed", "permitted", "stop", "room", "time", "grade", "train", "pipe", "reserve")
AIR = {"pipe_sensor": "OK", "pipe_mpa": 0.418, "reserve_percent": 84}
# Texts that leave the window, are cut short, or overlap. A box is cut down to its capitals.
MISFITS = """() => {
  const texts = [...document.querySelectorAll("text, button, output")].filter((t) => t.textContent);
  const boxes = texts.map((text) => {
    const { left, right, top, bottom, height } = text.getBoundingClientRect();
    return { left, right, top: top + 0.2 * height, bottom: bottom - 0.2 * height };
  });
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const { scrollWidth, scrollHeight } = document.documentElement;
  return texts
    .filter((text, n) => {
      const box = boxes[n];
      return box.left < 0 || box.top < 0 || box.right > innerWidth || box.bottom > innerHeight
        || (text.id !== "train" && text.textContent.endsWith("…"))
        || boxes.some((other) => other !== box && meet(box, other));
    })
    .map((text) => text.textContent)
    .concat(scrollWidth > innerWidth || scrollHeight > innerHeight ? ["the page scrolls"] : []);
}"""
HEAR = """window.notes = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) {
  notes.push(this.frequency.value);
  start.call(this, at);
};"""


def at(told, level):
    """The last line of the level's first spell."""
    first = next(n for n, said in enumerate(told) if said.level == level)
    return next((told[n - 1] for n in range(first, len(told)) if told[n].level != level), told[-1])


def show(page, board, *told):
    board.say(*told)
    page.wait_for_function("t => document.body.dataset.time === String(t)", arg=told[-1].t_s)


def reads(page, **texts):
    for name, text in texts.items():
        expect(page.locator("#" + name.replace("_", "-"))).to_have_text(text, use_inner_text=False)


def blank(page, reason):
    reads(page, headline="NO DATA", reason=reason, **dict.fromkeys(FIGURES, "––"))
    expect(page.locator("#needle")).to_be_hidden()
    for shape in (
        "#arc-permitted",
        "#stop-bar",
        "#pipe-bar",
        "#reserve-bar",
        "#planning .allowed",
        "#planning .reach",
    ):
        expect(page.locator(shape)).to_have_attribute("d", "")


def test_every_level_has_its_own_words_shape_and_colour_in_both_languages(page, cab, told):
    board, url = cab
    page.goto(url)
    for language in (0, 1):
        shapes, colours = set(), set()
        for level, headlines in HEADLINES.items():
            show(page, board, at(told, level))
            reads(page, headline=headlines[language])
            shapes.add(page.get_attribute("#sign", "d"))
            colours.add(page.evaluate("getComputedStyle(banner).fill"))
            assert page.evaluate(MISFITS) == []
        assert len(shapes) == len(colours) == 5
        page.click("#language")


def test_it_shows_the_firmwares_figures_and_the_line_ahead(page, cab, told):
    board, url = cab
    said = at(told, "CAUTION")
    page.goto(url)
    show(page, board, told[0])
    show(page, board, *told[: told.index(said) + 1])
    reads(
        page,
        speed="34",
        permitted=str(math.floor(said.permitted_kmh)),
        stop=f"{math.ceil(said.stop_m)} m",
        room_label="Stop point",
        room=f"{math.floor(said.target_m)} m",
        reason=f"Prepare to brake. Stop point in {math.floor(said.target_m)} m",
        time=f"{math.floor(said.brake_in_s)} s",
        train="Ore train",
        sensor_speed="Speed sensor Working",
        sensor_grade="Inclinometer Working",
    )
    # pit-line: level to the stop point, down 12 and 30 ‰, and 20 km/h from 2600 m.
    expect(page.locator("#planning .figure")).to_have_text(["0", "−12", "−30", "STOP", "20", "40"])
    bar, well, mark = (page.locator(s).bounding_box() for s in ("#stop-bar", ".well", "#room-mark"))
    room = well["y"] + well["height"] - mark["y"] - mark["height"]
    assert bar["height"] / room == pytest.approx(said.stop_m / said.target_m, abs=0.02)
    # The needle points between the dial's 30 and its 40.
    tip = page.evaluate("new DOMPoint(0, -99).matrixTransform(needle.getScreenCTM()).x")
    numbers = [page.locator(f"#dial-scale text:text-is('{n}')").bounding_box() for n in (30, 40)]
    left, right = (each["x"] + each["width"] / 2 for each in numbers)
    assert (tip - left) / (right - left) == pytest.approx(0.44, abs=0.03)


def test_a_fault_names_its_cause_and_an_alarm_goes_on_through_it(page, cab, told):
    board, url = cab
    page.goto(url)
    fault = replace(told[0], cause="NO_FIX", speed_sensor="NO_FIX", grade_sensor="OK")
    show(page, board, replace(fault, alarm="WARNING"))
    reads(page, headline="BRAKE NOW", reason="FAULT: No satellite fix", stop="––", permitted="––")
    reads(page, sensor_speed="Speed sensor No fix", sensor_grade="Inclinometer Working")


def test_every_word_of_the_firmwares_is_put_in_plain_words_in_both_languages(page, cab):
    page.goto(cab[1])
    names = {
        "causes": layout.CAUSE_NAMES,
        "notices": layout.NOTICE_NAMES,
        "advice": layout.ADVICE_NAMES,
        "applications": layout.APPLICATION_NAMES,
        "loads": layout.LOAD_NAMES,
        "health": HEALTH_NAMES,
    }
    words = page.evaluate(
        "import('./words.js').then((m) => JSON.stringify(m.WORDS, (_, v) => v.call ? '' : v))"
    )
    english, ukrainian = json.loads(words).values()
    assert english.keys() == ukrainian.keys()
    for table, entries in english.items():
        assert not isinstance(entries, dict) or entries.keys() == ukrainian[table].keys()
        assert {name.decode() for name in names.get(table, ()) if name} <= set(entries)


@pytest.mark.parametrize("language", ["en", "uk"])
def test_the_longest_words_and_figures_fit_800_by_480_and_a_full_screen(page, cab, told, language):
    board, url = cab
    page.goto(f"{url}?lang={language}&palette=night")
    busy = replace(
        at(told, "CAUTION"),
        **dict.fromkeys(("stop_m", "target_m"), 88_888.0),
        **dict.fromkeys(("speed_kmh", "permitted_kmh", "target_kmh"), 148.0),
        target="RESTRICTION",
        limit_m=5000.0,
        grade_permille=-148.0,
        at_error_m=500.0,
        braking_s=600.0,
        notice="ROUTE_MISMATCH",
        load="UNKNOWN",
        mode="BENCH",
        brake_percent=85,
        train="W" * 48,
    )
    lines = [
        replace(busy, level="FAULT", alarm="WARNING", cause=cause.decode(), speed_sensor=health)
        for cause, health in zip(
            layout.CAUSE_NAMES, [name.decode() for name in HEALTH_NAMES] * 9, strict=False
        )
    ]
    lines += [replace(busy, notice=notice.decode()) for notice in layout.NOTICE_NAMES]
    lines += [replace(busy, pipe_sensor=each) for each in ("NONE", "SILENT", "RANGE", "STUCK")]
    piped = replace(busy, application="PARTIAL", **AIR | {"reserve_percent": 100})
    lines += [
        replace(piped, level=level, alarm=level, advice=advice.decode(), recharge_s=time_s)
        for level in ("OK", "CAUTION", "WARNING", "RUNAWAY")
        for advice, time_s in zip(layout.ADVICE_NAMES[1:], (None, None, 888, None), strict=True)
    ]
    lines += [replace(piped, level="WARNING", alarm="WARNING", application="FULL")]
    lines += [replace(piped, advice="KEEP_BRAKING", target="LIMIT")]
    lines += [
        replace(busy, level=level, alarm=alarm, cause="GRADE_AXIS", rollaway="AGAINST_REVERSER")
        for level, alarm in (("WARNING", "WARNING"), ("RUNAWAY", "RUNAWAY"), ("FAULT", "WARNING"))
    ]
    lines += [replace(busy, level="FAULT", alarm="OK", cause="SPEED_LOW", urgent=1)]
    for tick, said in enumerate(lines):
        show(page, board, replace(said, t_s=float(tick)))
        assert page.evaluate(MISFITS) == []
    page.set_viewport_size({"width": 1920, "height": 1080})
    assert page.evaluate(MISFITS) == []
    assert page.locator("#banner").bounding_box()["height"] == pytest.approx(70 * 1080 / 480, abs=3)


def test_the_banner_gives_the_advice_and_an_alarm_or_a_fault_keeps_it_to_itself(page, cab, told):
    board, url = cab
    page.goto(url)
    said = replace(at(told, "OK"), target="LIMIT", application="PARTIAL", **AIR)
    no_stop = "A release now would leave no stop within the limit"
    for level, advice, headline, reason in [
        ("CAUTION", "KEEP_BRAKING", "CAUTION: KEEP BRAKING", no_stop),
        ("CAUTION", "SECURE", "CAUTION: SECURE THE TRAIN", re.compile("hand brakes")),
        ("CAUTION", "MAY_RELEASE", "CAUTION", "Prepare to brake harder"),
        ("OK", "MAY_RELEASE", "OK: MAY RELEASE", ""),
        ("WARNING", "MAY_RELEASE", "BRAKE NOW", "Go to the full brake"),
        ("FAULT", "MAY_RELEASE", "FAULT", "No advice can be given"),
        ("RUNAWAY", "SECURE", "RUNAWAY", re.compile("cannot stop.*Secure the train")),
    ]:
        board.say(replace(said, level=level, alarm=level, advice=advice))
        reads(page, headline=headline, reason=reason, time="PARTLY")
    board.say(replace(said, advice="RECHARGING", application="", recharge_s=45))
    reads(page, headline="OK: RECHARGING, 45 s", recharge="↑ 45 s")
    board.line = b""
    blank(page, "No telemetry is coming")
    reads(page, recharge="")
    expect(page.locator("#air")).to_be_visible()


def test_the_pipe_and_the_reserve_show_or_else_why_not(page, cab, told):
    board, url = cab
    page.goto(url)
    said = replace(at(told, "OK"), **AIR)
    board.say(said)
    reads(page, pipe="0.42 MPa", reserve="84 %", no_pipe="")
    assert page.evaluate("air.querySelector('#reserve-bar').getBBox().width") == round(0.84 * 134)
    board.say(replace(said, pipe_sensor="STUCK", notice="NO_PIPE"))
    reads(page, gauge_pipe="Pipe sensor Stuck", flag_notice="PIPE PRESSURE NOT KNOWN")
    expect(page.locator("#sensor-position")).to_have_class("sensor good")
    board.say(replace(at(told, "OK"), pipe_sensor="NONE"))
    reads(page, no_pipe=re.compile("No pipe sensor"))
    expect(page.locator("#air")).to_be_hidden()
    body = b",".join(board.line[1:].split(b",")[:36])  # as the first release ended it
    board.line = b"$%s*%s\r\n" % (body, checksum_of(body))
    reads(page, no_pipe="", headline="OK")
    expect(page.locator("#planning-cell")).to_have_attribute("height", "312")


def test_the_advice_to_keep_braking_sounds_again_after_a_hush(page, cab, told):
    board, url = cab
    page.goto(url)
    page.mouse.click(300, 200)
    said = at(told, "CAUTION")
    show(page, board, said)
    expect(page.locator("#sound")).to_have_class("key on")
    page.click("#sound")
    for tick, (advice, state) in enumerate([("RECHARGING", "hushed"), ("KEEP_BRAKING", "on")]):
        show(page, board, replace(said, t_s=float(tick), advice=advice))
        expect(page.locator("#sound")).to_have_class(f"key {state}")


def test_a_roll_away_has_its_own_words_and_an_urgent_fault_cannot_be_hushed(page, cab, told):
    board, url = cab
    page.goto(url)
    page.mouse.click(300, 200)
    show(page, board, replace(at(told, "WARNING"), rollaway="IN_NEUTRAL"))
    reads(page, headline="ROLLING AWAY: BRAKE", reason="The train has started to move in neutral")
    fault = replace(told[0], cause="NO_FIX")
    show(page, board, fault)
    page.click("#sound")
    expect(page.locator("#sound")).to_have_class("key hushed")
    show(page, board, replace(fault, t_s=9.0, urgent=1))
    reads(page, headline="FAULT: MAY BE TOO FAST", reason="No satellite fix")
    page.click("#sound")
    expect(page.locator("#sound")).to_have_class("key on")


def test_the_bench_and_weak_brakes_are_flagged(page, cab, told):
    board, url = cab
    page.goto(url)
    show(page, board, at(told, "OK"))
    expect(page.locator("#bench-frame")).to_be_hidden()
    show(page, board, replace(told[0], mode="BENCH", brake_percent=85))
    reads(page, flag_mode="BENCH: NOT REAL SENSORS", flag_brakes="WEAK BRAKES: 85 %")
    expect(page.locator("#bench-frame")).to_be_visible()


def test_the_night_palette_is_darker_and_a_reload_keeps_it(page, cab):
    def brightness():
        return sum(map(int, page.evaluate("getComputedStyle(permitted).fill")[4:-1].split(",")))

    page.goto(cab[1])
    day = brightness()
    page.click("#palette")
    page.reload()
    assert brightness() < 0.75 * day


@pytest.mark.parametrize(
    ("sent", "shown"),
    [
        (quote("<img src=x> & +Руда"), "<img src=x> & +Руда"),
        (quote("Руда")[:-3] + "...", "Руд..."),
    ],
)
def test_a_name_stays_text(page, cab, told, sent, shown):
    board, url = cab
    page.goto(url)
    show(page, board, replace(told[0], train=sent))
    reads(page, train=shown)
    assert page.locator("img").count() == 0


def test_each_level_sounds_and_only_a_lesser_one_can_be_hushed(page, cab, told):
    board, url = cab
    page.add_init_script(HEAR)
    page.goto(url)
    page.mouse.click(300, 200)
    for level, hertz, hushed in [("CAUTION", 880, True), ("WARNING", 1320, False)]:
        show(page, board, at(told, level))
        page.wait_for_function("hertz => notes.includes(hertz)", arg=hertz)
        state = page.evaluate(
            "sound.dispatchEvent(new Event('click')), notes.length = 0, sound.classList[1]"
        )
        assert state == ("hushed" if hushed else "on")
    page.wait_for_function("() => notes.includes(1320)")
    for level, hertz in [("RUNAWAY", 1760), ("FAULT", 440)]:
        page.evaluate("notes.length = 0")
        show(page, board, at(told, level))
        page.wait_for_function("hertz => notes.includes(hertz)", arg=hertz)


def test_a_silent_garbled_or_unplugged_board_gives_no_data_until_it_is_back(page, cab, told):
    board, url = cab
    page.goto(url)
    show(page, board, at(told, "OK"))
    board.line = board.line.replace(b"OK", b"KO", 1) + b"\xff$PBWT,1*00\r\n>>> "
    blank(page, "No telemetry is coming")
    show(page, board, at(told, "WARNING"))
    board.unplug()
    blank(page, "The board is not connected. Last advice: BRAKE")
    board.plug()
    reads(page, headline="BRAKE NOW", speed=str(round(at(told, "WARNING").speed_kmh)))


@pytest.fixture
def answer(browser, cab, told):
    """A page with a clock of its own and a stand-in server, which answers after so long."""
    page, questions = browser.new_page(), []
    page.clock.install(time=0)
    page.clock.pause_at(1000)
    page.route_web_socket(
        "**/telemetry", lambda link: link.on_message(lambda _: questions.append(link))
    )
    page.goto(cab[1])

    def asked():
        while not questions:
            page.clock.run_for(1)

    def answer(after_ms, heard_ms):
        asked()
        page.clock.run_for(after_ms)
        notes = {"source": "board", "why": "silent"}
        message = {"notes": notes, "heard_ms": heard_ms, "said": vars(at(told, "OK"))}
        questions.pop().send(json.dumps(message))
        while not questions:
            page.evaluate("0")
        return page

    yield answer
    page.close()


def test_the_page_itself_blanks_one_second_after_the_telemetry_came(answer):
    page = answer(after_ms=300, heard_ms=100)
    page.clock.run_for(750)
    assert page.text_content("#headline") == "OK"
    page.clock.run_for(51)
    assert page.text_content("#headline") == "NO DATA"


def test_figures_that_were_held_up_on_the_way_are_never_shown(answer):
    assert answer(after_ms=1500, heard_ms=100).text_content("#headline") == "NO DATA"


def test_it_names_the_line_and_the_branch_and_forgets_a_line_ahead_that_has_changed(
    page, cab, told
):
    board, url = cab
    page.goto(url)
    said = at(told, "OK")
    lead_m = said.lead_m

    def stretch(n, kind, to_m, **names):
        ahead = {"ahead": kind, "ahead_from_m": lead_m - n, "ahead_to_m": lead_m + to_m}
        return replace(said, t_s=9000 + n / 10, **ahead, **names)

    names = {"line": "main", "other_line": quote("<b>забій"), "branch": "leg2"}
    show(page, board, *(stretch(n, "END", 200, **names) for n in (1, 2)))
    reads(page, line_name="main or <b>забій", branch="set by leg2", planning=re.compile("END"))
    assert page.evaluate(MISFITS) == []
    show(page, board, stretch(3, "STOP", 400, line="leg2"))
    reads(page, line_name="leg2", branch="", planning=re.compile("^(?!.*END).*STOP"))
