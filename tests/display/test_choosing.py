"""The list of consists on the page."""

from dataclasses import replace
from urllib.parse import quote

from .test_page import HEAR, MISFITS, at, reads, show


def test_the_page_shows_the_offer_in_silence_and_then_the_choice(page, cab, told):
    board, url = cab
    name = "<b>9 думпкарів, 2 вимкнено"
    asking = replace(told[0], cause="CHOOSE_CONSIST", offer=6, offer_name=quote(name), t_s=1)
    board.say(asking)
    page.add_init_script(HEAR)
    page.goto(url)
    show(page, board, asking)
    page.click("#headline")
    page.wait_for_function("() => sound.classList.contains('on')")
    reads(page, headline=f"{name}?")
    assert (page.evaluate("notes"), page.evaluate(MISFITS)) == ([], [])

    show(page, board, replace(told[0], cause="NO_CONSIST", t_s=2))
    reads(page, headline="FAULT", reason="No consist is confirmed. Stop, and choose one")
    page.wait_for_function("() => notes.includes(440)")

    show(page, board, replace(at(told, "WARNING"), offer=2, offer_name="8 cars"))
    reads(page, headline="BRAKE NOW", reason="Consist 2. 8 cars?")
    page.click("#language")
    assert page.evaluate(MISFITS) == []
    page.click("#language")
    show(
        page, board, replace(at(told, "OK"), consist=3, load="LOADED", train=quote("9 cars (Ore)"))
    )
    reads(page, headline="OK", load="Consist 3: loaded", train="9 cars (Ore)")
