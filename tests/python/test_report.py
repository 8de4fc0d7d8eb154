"""The report in headless Chromium."""

import csv
import itertools
import math

import pytest
from pages import CLASHES, LISTINGS

YEAR = "data/nycflights13/flights.csv.gz --lookup data/nycflights13/weather.csv.gz"
INPUTS = [YEAR, "real/course/flights_2000.csv", "real/kaggle-2024.csv", "real/kaggle-2019-weather.csv"]


def open_report(shell, browser, arguments):
    """The page, checked for size, requests, errors and labels that overlap or are cut off."""
    shell(f"flightmr report {arguments} -o report.html")
    path, page, events = shell.folder / "report.html", browser.new_page(), []
    page.on("request", lambda request: events.append(request.url))
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(repr(event)))
    page.goto(path.as_uri())
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate(CLASHES) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert events == [path.as_uri()]
    assert path.stat().st_size < 2_000_000
    return page, events


@pytest.mark.parametrize(
    "arguments",
    [
        *INPUTS,
        f"{YEAR} --airline 'Delta Air Lines Inc.' --month 7 --min-delay 30",
        f"{YEAR} --origin JFK --versus origin=LGA",
        "real/kaggle-2019-2023.csv --year 2022 --versus year=2020",
    ],
)
def test_each_table_is_what_its_command_prints(shell, browser, arguments):
    figures = open_report(shell, browser, arguments)[0].evaluate(LISTINGS)
    assert len(figures) >= 8
    for command, cells in figures:
        assert cells == list(csv.reader(shell(command).splitlines()))[1:401], command


def test_a_table_sorts_both_ways(shell, browser):
    page, events = open_report(shell, browser, YEAR)
    figure = page.locator("figure", has_text="Airlines by rate")
    figure.get_by_text("Table and command").click()
    for descending in (True, False):
        figure.get_by_role("button", name="flights").click()
        flights = [int(text.replace(",", "")) for text in figure.locator("td:nth-child(3)").all_inner_texts()]
        assert len(flights) > 10 and flights == sorted(flights, reverse=descending)
    assert len(events) == 1


def test_the_model_and_its_live_results(shell, browser):
    flights = "real/kaggle-2019-weather.csv"
    shell(f"flightmr train {flights} --model w.json")
    shell(f"flightmr produce {flights} --rate 4000 | flightmr watch --model w.json --window 1s -o live")
    page, _ = open_report(shell, browser, f"{flights} --model w.json --predictions live")
    assert (page.locator("#model figure").count(), page.locator("#live figure").count()) == (4, 3)
    assert "weather that was observed" in page.locator("#model").inner_text()
    assert page.locator("#live .wide circle").count() > 50


def test_names_stay_text(shell, browser):
    name = "</script></svg><img src=x onerror=alert(1)>" + " and a very long name" * 5
    (shell.folder / "odd.csv").write_text(
        f"airline,origin,dest,dep_delay,arr_delay\n{name},{name},JFK,20,20\nAA,JFK,LAX,-5,-5\n"
    )
    page, _ = open_report(shell, browser, "odd.csv")
    assert (
        page.locator("img").count() == 0 and name in page.locator("figure", has_text="Airlines by rate").text_content()
    )


def test_no_airport_covers_another_and_the_islands_are_drawn(shell, browser):
    routes = ["GUM,SPN", "SJU,STT", "STX,PPG", *["JFK,SJU", "LGA,PHL", "EWR,HPN"] * 20]
    (shell.folder / "far.csv").write_text("origin,dest,dep_delay\n" + "".join(f"{route},5\n" for route in routes))
    for arguments, airports in (("far.csv", 11), (YEAR, 107)):
        page, _ = open_report(shell, browser, arguments)
        circles = page.locator("#map circle").evaluate_all(
            "(all) => all.map((circle) => ['cx', 'cy', 'r'].map((name) => +circle.getAttribute(name)))"
        )
        assert len(circles) == airports and "Beyond" not in page.inner_text("#map")
        assert all(math.dist(a[:2], b[:2]) >= a[2] + b[2] for a, b in itertools.combinations(circles, 2))
