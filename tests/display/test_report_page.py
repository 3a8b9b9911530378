"""The depot's report in a browser. It lies here for the browser's sake."""

import pytest
from playwright.sync_api import expect

from brakewatch_hil.benchmarks.fleet_logs import write_fleet
from support.command import run


@pytest.fixture
def opened(browser, tmp_path):
    """It may leave no error, and ask for no other file."""
    truth, path = write_fleet(tmp_path, 5, 2), tmp_path / "report.html"
    (tmp_path / "<b>.txt").write_text("<b>")
    assert run("brakewatch report", tmp_path, "-o", path).status == 0
    page, complaints = browser.new_page(timezone_id="Asia/Tokyo"), []
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda sent: sent.url == path.as_uri() or complaints.append(sent.url))
    page.goto(path.as_uri())
    yield page, truth
    page.close()
    assert not complaints


def test_names_stay_text_and_any_alarm_can_be_reached(opened):
    page, truth = opened
    names = page.locator("#trains ~ table").first.locator("td:first-child").all_text_contents()
    assert sorted(name.strip() for name in names) == sorted(truth.names)
    expect(page.locator("#files + ul")).to_contain_text("<b>.txt: this is neither")
    expect(page.locator("section li").first).to_contain_text("=1+1: the brakes are weakening")
    expect(page.locator("[data-cause=NO_FIX]")).to_have_text("No satellite fix")
    expect(page.locator(".lead")).to_contain_text("From 2026-03-01 14:0")  # nine hours after UTC

    cards, shown = page.locator("#alarm-cards figure"), page.locator("#shown")
    expect(cards.locator("svg path.speed")).to_have_count(48)
    page.click("[name=on]")
    expect(shown).to_contain_text(f"49 to 96 of {truth.alarms}")
    link = page.locator("[data-train='<b>']")
    link.click()
    expect(cards.locator("b:first-child")).to_have_text(["<b>"] * int(link.text_content()))
    link = page.locator("[data-from]").first
    link.click()
    expect(shown).to_contain_text(f"of {link.text_content()}.")
