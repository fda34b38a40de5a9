"""The what-if page in a real browser, against a server that the test starts on loopback."""

import http.client
import json
import signal
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from urllib.parse import urlsplit

import pypdf
import pytest
from playwright.sync_api import expect

import forecaster
from forecaster import examples
from reports.numbers import text

HOSTILE = '<img src=x onerror=alert(1)> & "plan"'
SIZE = {"projection.paths": 200, "projection.years": 15}


@contextmanager
def serving(folder):
    settings = [f"--set=name='{HOSTILE}'", "--paths=200", "--years=15"]
    arguments = [sys.executable, "-m", "forecaster", "serve", folder, "--no-browser", *settings]
    # A job in the background ignores interrupts, and its children would too.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    server = subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    signal.signal(signal.SIGINT, usual)
    with server:
        try:
            yield server, server.stdout.readline().strip()
        finally:
            server.kill()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    examples.copy("starter", place := tmp_path_factory.mktemp("plan"))
    return place


@pytest.fixture(scope="module")
def address(folder):
    before = (folder / "study.toml").read_bytes()
    with serving(folder) as (_, found):
        yield found
    assert (folder / "study.toml").read_bytes() == before


@pytest.fixture
def tab(browser, address):
    pages, troubles = [], []

    def opened(url=address, width=1366):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 800}))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda found: troubles.append(found))
        page.on("console", lambda found: "Failed to load" in found.text or troubles.append(found))
        home = (url.partition("?")[0], "data:", "blob:")
        page.on("request", lambda found: found.url.startswith(home) or troubles.append(found))
        page.goto(url)
        return settled(page)

    yield opened
    for page in pages:
        page.close()
    assert not troubles


def settled(page):
    expect(page.locator("#picture")).to_have_attribute("aria-busy", "false", timeout=60_000)
    return page


def enter(page, control, value):
    page.fill(f"#{control}", value)
    page.press(f"#{control}", "Tab")
    return settled(page)


def shown(page):
    """The what-if's chance of full funding, its cost, and its median funded ratio by year."""
    cells = page.locator("#headlines td.now").all_text_contents()
    medians = page.locator("figure").first.locator("tbody td:nth-child(4)").all_text_contents()
    return [cells[0], cells[4], *medians]


def from_a_run(folder, keys):
    results = forecaster.run(forecaster.load(folder, SIZE | {"alternatives": {"it": keys}}))
    risks = results.risks.query("alternative == 'it'").groupby("measure")["value"].first()
    medians = results.percentiles.query("alternative == 'it' and measure == 'funded_ratio'")["p50"]
    found = [
        text(risks["fully_funded"], "chance"),
        text(risks["present_value_of_contributions"], "money"),
    ]
    return found + [text(x, "share") for x in medians]


@pytest.mark.slow
def test_levers_show_what_a_run_gives_and_download_as_that_alternative(tab, folder):
    page = tab()
    assert page.inner_text("h1") == HOSTILE
    enter(enter(page, "years-box", "12"), "interest-box", "6.5")
    keys = {"funding": {"amortisation": {"years": 12}}, "assumptions": {"interest": 0.065}}
    assert shown(page) == from_a_run(folder, keys)
    for control, value in (
        ("cola", "-0.5"),
        ("new_members", "80"),
        ("growth", "40"),
        ("deposit", "5"),
    ):
        enter(page, f"{control}-box", value)
    page.click("#pin")
    page.keyboard.type(HOSTILE + "\n")
    with page.expect_download() as download:
        page.click("#save-alternatives")
    pasted = tomllib.loads(download.value.path().read_text(encoding="utf-8"))["alternatives"]
    assert shown(page) == from_a_run(folder, pasted[HOSTILE])
    with page.expect_download(timeout=120_000) as download:
        page.click("#save-report")
    printed = " ".join(
        sheet.extract_text() for sheet in pypdf.PdfReader(download.value.path()).pages
    )
    assert "The employer deposits $5.00 million in 2026" in " ".join(printed.split())


@pytest.mark.slow
def test_a_quick_drag_by_keyboard_shows_only_where_it_ends(tab, folder):
    page, waiting = tab(), []
    before = shown(page)
    page.route("**/what-if*", lambda route: waiting.append(route))
    page.focus("#extra")
    for _ in range(20):
        page.keyboard.press("ArrowRight")
    expect(page.locator("#status")).not_to_be_empty()
    with page.expect_request("**/what-if*"):
        waiting[0].continue_()
    assert shown(page) == before
    page.unroute("**/what-if*")
    assert shown(settled(page)) == from_a_run(
        folder, {"funding": {"contribution": {"extra_rate": 0.02}}}
    )


@pytest.mark.slow
def test_a_run_of_arrow_presses_is_undone_as_one(tab):
    page = tab()
    page.clock.set_fixed_time(0)
    page.focus("#extra")
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    settled(page).click("#undo")
    assert settled(page).input_value("#extra-box") == "0"


def test_wages_follow_typed_inflation_and_a_typed_key_owns_up(address, folder):
    assumed = forecaster.load(folder).assumptions
    wages = 1.08 * (1 + assumed.wage_growth) / (1 + assumed.inflation) - 1
    position = {"inflation": "8", "levers": {"years": 9}, "typed": "funding.amortization.years = 7"}
    answer = json.loads(asked(address, "/what-if?{}", position)[1])
    assert f"Inflation is 8.0% in 2026. Wages rise {wages:.1%} in 2026." in answer["changes"]
    assert "takes the place of what a lever had set" in answer["warnings"][-1]
    status, answer = asked(address, "/what-if?{}", {"inflation": "30, -10"})
    assert status == 200, answer


def test_the_page_says_what_an_answer_or_a_download_leaves_out(address):
    position = {"levers": {"interest": 0.075}, "stress": "Low returns"}
    answer = json.loads(asked(address, "/what-if?{}", position)[1])
    assert "and that of falling below" in answer["effect"]
    assert "different basis" in answer["warnings"][-1]
    pins = {"what_ifs": [{"name": "A", "position": position}]}
    saved = tomllib.loads(asked(address, "/alternatives.toml?{}", pins)[1])
    assert [*saved["alternatives"]] == ["A, without its stress"]
    goal = {"lever": "fixed_rate", "funded_ratio": "100", "year": "2040", "chance": None}
    assert "with a fixed rate" in asked(address, "/solve?{}", goal | {"position": {}})[1]
    typed = {"position": {"typed": "funding.contribution.statutory_rate = 0.2"}}
    assert "remove it first" in asked(address, "/solve?{}", goal | typed)[1]


@pytest.mark.slow
def test_bad_values_get_their_messages_and_the_page_goes_on(tab):
    page = tab(width=820)
    before = shown(page)
    for box, control, value, message in (
        ("years-box", "years", "two", "whole number"),
        ("returns", "returns", "-20, lots", '"lots" is not a percentage'),
        ("typed", "typed", "assets.smoothing_yeers = 3", "smoothing_years"),
    ):
        expect(enter(page, box, value).locator(f"#{control}-error")).to_contain_text(message)
        assert shown(page) == before
        enter(
            page,
            box,
            "" if box != "years-box" else page.get_attribute("#years", "aria-valuetext")[:2],
        )
    assert shown(enter(page, "returns", "-20")) != before
    assert page.evaluate("document.documentElement.scrollWidth") <= 820


@pytest.mark.slow
def test_two_tabs_undo_and_reset_are_each_their_own(tab):
    first, second = tab(), tab()
    start = shown(first)
    once = shown(enter(first, "extra-box", "3"))
    second.select_option("#stress", "Low returns")
    assert shown(settled(second)) not in (start, once)
    enter(first, "growth-box", "30").click("#undo")
    assert shown(settled(first)) == once
    first.click("#reset")
    assert shown(settled(first)) == start


@pytest.mark.slow
def test_what_it_would_take_is_what_solve_finds(tab, folder):
    page = tab()
    page.click("#solve")
    page.click("#use")
    terms = {"funded_ratio": 1, "chance": 0.75, "step": 0.001}
    rate = forecaster.solve(
        forecaster.load(folder, SIZE), "funding.contribution.statutory_rate", (0, 0.4), **terms
    ).value
    assert float(settled(page).input_value("#fixed_rate-box")) == pytest.approx(100 * rate)


def asked(address, path, body=None, **headers):
    url = urlsplit(address)
    connection = http.client.HTTPConnection(url.hostname, url.port, timeout=60)
    connection.request(
        "GET" if body is None else "POST",
        path.format(url.query),
        body and json.dumps(body),
        headers,
    )
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_only_the_printed_address_is_answered(address):
    assert urlsplit(address).hostname == "127.0.0.1"
    assert asked(address, "/plan?{}")[0] == 200
    for path in ("/", "/plan?token=guess", "/assets/page.js", "/plan?token=%C3%A9"):
        assert asked(address, path)[0] == 403
    assert asked(address, "/plan?{}", Host="plans.example")[0] == 403
    assert asked(address, "/what-if?{}", {"typed": ""}, Origin="http://plans.example")[0] == 403
    assert asked(address, "/what-if?{}", {"typed": " " * 70_000})[0] == 413


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ('assumptions.merit = "actives.csv"', "cannot name a file"),
        ('assumptions.retirement.range = "A1:B3"', "cannot name a file"),
        ('economy = { file = "study.toml" }', "cannot name a file"),
        ('members = { actives = { select = { age = "40" } } }', "picks members"),
        ('funding.average_group.ids = ["1"]', "picks members"),
        ("projection.paths = 5000000", "share it"),
        ('stresses.x.replay = "actives.csv"', "share it"),
    ],
)
def test_the_page_reaches_no_file_and_no_member(address, typed, message):
    status, answer = asked(address, "/what-if?{}", {"typed": typed})
    assert (status, json.loads(answer)["control"]) == (422, "typed")
    assert message in answer


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@pytest.mark.slow
def test_an_interrupt_stops_it_and_the_page_says_so(tab, folder):
    with serving(folder) as (server, address):
        page = tab(address)
        server.send_signal(signal.SIGINT)
        assert server.wait(20) == 0
        assert "Traceback" not in server.stderr.read()
    expect(enter(page, "extra-box", "1").locator("#error")).to_contain_text("has stopped")
