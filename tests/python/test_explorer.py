"""`flightmr serve` in headless Chromium."""

import csv
import json
import shlex
import subprocess
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from conftest import ROOT
from pages import CLASHES, FIGURES
from playwright.sync_api import expect

YEAR = "data/nycflights13/flights.csv.gz"
TRIP = """date,airline,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay
2024-01-31,UA,BOS,ORD,2100,2300,35,40
2024-01-31,UA,ORD,SFO,2355,0230,0,-5
2024-02-01,UA,ORD,SFO,0100,0335,2,0
2024-02-01,DL,BOS,SFO,0800,1130,20,25
2024-02-02,AA,BOS,SFO,0900,1230,0,0
"""


@pytest.fixture
def explore(shell, browser):
    """Starts a server and opens its page. In the end the page must have asked no other, and have had no error."""
    faults = []

    def start(arguments, query="", width=1280):
        words = [ROOT / "bin/flightmr", "serve", "--port=0", *shlex.split(arguments)]
        server = stack.enter_context(subprocess.Popen(words, cwd=shell.folder, stdout=subprocess.PIPE, text=True))
        stack.callback(server.terminate)
        address = server.stdout.readline().strip()
        page = browser.new_page(viewport={"width": width, "height": 900})
        stack.callback(page.close)
        page.server = server
        page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        # Chromium logs each refusal.
        page.on("console", lambda line: line.text.startswith("Failed to load") or faults.append(line.text))
        for kind in ("pageerror", "dialog"):
            page.on(kind, lambda event: faults.append(repr(event)))
        page.goto(address + query)
        settle(page)
        return page

    with ExitStack() as stack:
        yield start
    assert faults == []


def settle(page, query=None):
    if query is not None:
        page.wait_for_url(lambda address: urlsplit(address).query == query)
    expect(page.locator("#sheet")).to_have_attribute("aria-busy", "false", timeout=60_000)


def click(page, title, name):
    page.locator("figure", has=page.get_by_role("heading", name=title)).get_by_role("link", name=name).click()
    settle(page)


def type_into(page, label, text):
    page.get_by_role("combobox", name=label).fill(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    settle(page)


def chips(page):
    return page.locator("#chips a").all_inner_texts()


def assert_tables_are_their_commands(shell, page, least):
    figures = page.evaluate(FIGURES)
    assert len(figures) >= least
    for command, cells in figures:
        assert cells == list(csv.reader(shell(command).splitlines()))[1:], command


def download(page, button):
    with page.expect_download() as started:
        button.click()
    return started.value.suggested_filename, started.value.path().read_text()


def test_clicks_filter_everything_and_back_undoes_them(shell, explore):
    page = explore(YEAR)
    expect(page.locator("#findings")).to_contain_text("336,776 flights")
    click(page, "Airlines by rate", "Delta")
    click(page, "Worst airports", "(LGA)")
    click(page, "By month", "July")
    click(page, "By scheduled hour", "18:00")
    assert urlsplit(page.url).query == "airline=DL&origin=LGA&month=7&hour=18"
    assert chips(page) == [
        "Airline: Delta Air Lines Inc. (DL)",
        "From: LaGuardia (LGA)",
        "Month: July",
        "Hour: 18:00",
    ]
    # The file's own columns, counted without flightmr.
    chosen = '$2 == 7 && $10 == "DL" && $13 == "LGA" && $17 == 18'
    count = shell(f"gzip -dc {YEAR} | awk -F, '{chosen}' | wc -l").strip()
    expect(page.locator("#findings")).to_contain_text(f"covers {count} flights")
    expect(page.get_by_role("heading", name="By scheduled hour")).to_be_in_viewport()
    assert_tables_are_their_commands(shell, page, 12)

    whole = page.inner_text("#sheet")
    page.get_by_role("link", name="Remove Month").click()
    settle(page, "airline=DL&origin=LGA&hour=18")
    assert page.inner_text("#sheet") != whole
    page.go_back()
    settle(page, "airline=DL&origin=LGA&month=7&hour=18")
    assert page.inner_text("#sheet") == whole
    page.reload()
    settle(page)
    assert page.inner_text("#sheet") == whole and len(chips(page)) == 4
    for _ in range(4):
        page.go_back()
    settle(page, "")
    expect(page.locator("#findings")).to_contain_text("336,776 flights")
    click(page, "Worst routes", "(TUL)")
    assert urlsplit(page.url).query == "origin=EWR&dest=TUL"
    page.go_back()
    settle(page, "")
    click(page, "Where flights leave late", "(SJU)")
    expect(page.locator("#findings")).to_contain_text("5,819 flights")


@pytest.mark.parametrize(
    "arguments",
    [
        "real/kaggle-2019-2023.csv",
        "real/kaggle-2019-weather.csv",
        "real/kaggle-2015.csv",
        "real/bts-custom-2017.csv --lookup real/lookups/L_AIRPORT_ID.csv",
        "real/more/bts-delay-causes.csv",
        "real/more/bts-detailed-departures.csv",
        "real/more/pandas-cookbook-flights.csv",
        "real/more/spark-partitioned",
    ],
)
def test_a_click_leaves_the_flights_of_its_mark(explore, arguments):
    page, tried = explore(arguments), 0
    before = page.evaluate(FIGURES)
    for number, (_, rows) in enumerate(before):
        figure = page.locator("figure").nth(number)
        if not figure.locator("a[data-pick]").count():
            continue
        link, title = figure.locator("a[data-pick]").first, figure.locator("h3").inner_text()
        if figure.get_attribute("data-sources") in ("airports", "routes", "airlines", "hours", "weekdays", "months"):
            key = list(json.loads(link.get_attribute("data-pick")).values())
            link.click()
            settle(page)
            after = page.locator("figure h3").all_inner_texts().index(title)
            assert page.evaluate(FIGURES)[after][1] == [row for row in rows if row[: len(key)] == key], title
            page.go_back()
            settle(page, "")
            tried += 1
    assert tried >= 3


def test_a_search_and_the_downloads(shell, explore):
    page = explore(YEAR)
    page.get_by_role("combobox", name="Find an airline").fill("logan")
    expect(page.get_by_role("option")).to_have_text(["To: Boston (BOS)"])
    type_into(page, "Find an airline", "la guardia")
    page.get_by_role("combobox", name="Find an airline").fill("chicago")
    expect(page.get_by_role("option")).to_have_text(["To: Chicago O'Hare (ORD)", "To: Chicago Midway (MDW)"])
    page.get_by_role("option", name="O'Hare").click()
    settle(page, "origin=LGA&dest=ORD")

    page.get_by_text("Command", exact=True).click()
    assert page.inner_text("#command") == f"flightmr report {YEAR} --origin=LGA --dest=ORD"
    report = shell(page.inner_text("#command") + " -o -")
    assert download(page, page.get_by_role("button", name="Download as a report")) == ("report.html", report)
    figure = page.locator("figure", has_text="Airlines by rate")
    figure.get_by_text("Table and command").click()
    table = shell(figure.locator("pre").inner_text())
    assert download(page, figure.get_by_role("button", name="Download as CSV")) == ("airlines.csv", table)


def test_after_a_bookmark_all_flights_are_fetched_in_advance(shell, explore):
    (shell.folder / "still.csv").write_text(TRIP)
    shell("touch -d yesterday still.csv")
    page = explore("still.csv", "?airline=UA")
    page.wait_for_load_state("networkidle")
    with page.expect_response("**/ask/view?*") as response:
        page.get_by_role("link", name="Remove Airline").click()
    assert response.value.json()["unchanged"]
    expect(page.locator("#findings")).to_contain_text("covers 5 flights")


@pytest.mark.parametrize("is_wanted", [True, False])
def test_a_fetch_in_advance_goes_on_only_if_a_click_wants_it(shell, explore, is_wanted):
    (shell.folder / "still.csv").write_text(TRIP)
    shell("touch -d yesterday still.csv")
    page, held, stopped = explore("still.csv"), [], []
    page.route(lambda address: "ahead=" in address, lambda route: held.append(route))
    page.on("requestfailed", lambda request: stopped.append(request.url))
    with page.expect_request(lambda request: "ahead=" in request.url):
        page.goto(page.url + "?airline=UA")
    if not is_wanted:
        with page.expect_event("requestfailed", lambda request: "ahead=" in request.url):
            page.get_by_role("link", name="Trip").click()
        return
    with page.expect_response(lambda response: "first=" in response.url):
        page.get_by_role("link", name="Remove Airline").click()
    with page.expect_response(lambda response: "stamp=" in response.url) as whole:
        held[0].continue_()
    assert whole.value.json()["unchanged"] and not stopped
    expect(page.locator("#findings")).to_contain_text("covers 5 flights")


def test_a_trip(shell, explore):
    (shell.folder / "trip.csv").write_text(TRIP)
    page = explore("trip.csv")
    page.get_by_role("link", name="Trip").click()
    type_into(page, "From", "boston")
    type_into(page, "To", "sfo")
    settle(page, "view=trip&origin=BOS&dest=SFO")
    titles = ["Which airline", "Which hour", "Which weekday", "Where to change planes"]
    assert page.locator("figure h3").all_inner_texts() == titles
    for advice in (
        "Fly American",
        "the hour from 09:00",
        "on a Friday",
        "(ORD), United Air Lines Inc. (UA): 50.0% of 2",
    ):
        expect(page.locator("#findings")).to_contain_text(advice)
    assert_tables_are_their_commands(shell, page, 4)
    name, saved = download(page, page.get_by_role("button", name="Download as a report"))
    assert name == "trip.html" and "Where to change planes" in saved
    page.get_by_role("button", name="Swap").click()
    settle(page, "view=trip&origin=SFO&dest=BOS")
    expect(page.locator("#findings")).to_contain_text("No flight goes direct")


def test_a_good_and_a_bad_query(shell, explore):
    page = explore(YEAR, "?origin=JFK")
    page.get_by_role("link", name="SQL").click()
    page.get_by_role("link", name="How many flights does each airline have?").click()
    settle(page)
    assert page.evaluate(FIGURES)[0][1][0] == ["B6", "42076"]
    expect(page.locator("figure > svg")).to_contain_text("42,076")
    assert_tables_are_their_commands(shell, page, 1)
    table = shell(page.locator("figure pre").inner_text())
    assert download(page, page.get_by_role("button", name="Download as CSV")) == ("query.csv", table)

    box = page.get_by_label("Query")
    box.fill("SELECT 1,\n  '\U0001f6eb', dep_dealy FROM flights")
    box.press("Control+Enter")
    expect(page.locator("#refusal")).to_contain_text("line 2, column 8")
    assert page.inner_text("#refusal mark") == "dep_dealy" and page.locator("figure").count() == 0
    # The wrong word is selected, so a column's button replaces it.
    page.get_by_role("button", name="dep_delay").click()
    page.get_by_role("button", name="Run").click()
    expect(page.locator("figure h3")).to_have_text("The first 1,000 rows")
    expect(page.locator("#refusal")).to_be_hidden()
    expect(page.locator("figcaption")).to_contain_text("A chart needs a label of its own")
    page.get_by_role("button", name="Download as CSV").click()
    expect(page.locator("#failure")).to_contain_text("at most 100,000 rows")
    page.go_back()
    expect(box).to_have_value("SELECT 1,\n  '\U0001f6eb', dep_dealy FROM flights")


def test_the_keyboard_is_enough(explore):
    page = explore(YEAR)
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.dataset.pick"):
            break
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    settle(page, "origin=JFK")
    assert page.evaluate("document.activeElement.dataset.pick") == '{"origin":"JFK"}'
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.textContent") == "Table and command"
    page.get_by_role("link", name="Remove From").press("Enter")
    settle(page, "")
    page.get_by_role("combobox", name="Find an airline").press_sequentially("chicago")
    expect(page.get_by_role("option")).to_have_count(2)
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    settle(page, "dest=MDW")


@pytest.mark.parametrize("width", [390, 1280])
def test_each_view_fits(explore, width):
    page = explore(YEAR, width=width)
    address = page.url
    for query in ("", "?origin=JFK&airline=B6", "?view=trip&origin=JFK&dest=LAX", "?view=sql&q=FROM flights"):
        page.goto(address + query)
        settle(page)
        assert page.locator("figure").count() and page.evaluate(CLASHES) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_markup_in_an_airlines_name_stays_text(shell, explore):
    name = "</script></svg><img src=x onerror=alert(1)> O'Neil & Co"
    (shell.folder / "odd.csv").write_text(TRIP.replace("DL", name))
    page = explore("odd.csv")
    click(page, "Airlines by rate", name)
    assert chips(page) == [f"Airline: {name}"] and name in page.title()
    expect(page.locator("#findings")).to_contain_text("covers 1 flight")
    page.get_by_role("combobox", name="Find an airline").fill("neil")
    expect(page.get_by_role("option")).to_have_text([f"Airline: {name}"])
    page.get_by_role("link", name="SQL").click()
    for text in ("SELECT airline, 1 FROM flights", f'SELECT "{name}" FROM flights'):
        page.get_by_label("Query").fill(text)
        page.get_by_role("button", name="Run").click()
        settle(page)
        assert name in page.inner_text("#sheet") + page.inner_text("#refusal")
        assert page.locator("img").count() == 0


def test_the_page_follows_its_files_and_its_server(shell, explore):
    path = shell.folder / "changing.csv"
    path.write_text(TRIP)
    shell("touch -d yesterday changing.csv")
    page = explore("changing.csv")
    click(page, "Airlines by rate", "United")
    path.write_text(TRIP + TRIP.splitlines(keepends=True)[-1])
    page.go_back()
    expect(page.locator("#findings")).to_contain_text("covers 6 flights")
    path.unlink()
    page.go_forward()
    expect(page.locator("#refusal")).to_contain_text("changing.csv: No such file")
    assert page.locator("figure").count() == 0 and len(chips(page)) == 1
    page.server.terminate()
    page.server.wait()
    page.go_back()
    expect(page.locator("#refusal")).to_contain_text("The server does not answer")
