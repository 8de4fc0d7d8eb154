"""`flightmr serve` in headless Chromium: clicks, downloads, and what the page keeps."""

import json

import pytest
from browsing import YEAR
from pages import LISTINGS
from playwright.sync_api import expect

TRIP = """date,airline,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay
2024-01-31,UA,BOS,ORD,2100,2300,35,40
2024-01-31,UA,ORD,SFO,2355,0230,0,-5
2024-02-01,UA,ORD,SFO,0100,0335,2,0
2024-02-01,DL,BOS,SFO,0800,1130,20,25
2024-02-02,AA,BOS,SFO,0900,1230,0,0
"""


def test_clicks_filter_everything_and_back_undoes_them(desk, peer):
    page = desk.open(YEAR)
    assert "336,776 flights" in desk.findings
    desk.pick("Airlines by rate", "Delta")
    desk.pick("Worst airports", "(LGA)")
    desk.pick("By month", "July")
    desk.pick("By scheduled hour", "18:00", "airline=DL&origin=LGA&month=7&hour=18")
    assert desk.chips == ["Airline: Delta (DL)", "From: LaGuardia (LGA)", "Month: July", "Hour: 18:00"]
    [(count,)] = peer("SELECT count(*) FROM year WHERE month = 7 AND carrier = 'DL' AND origin = 'LGA' AND hour = 18")
    assert f"covers {count} flights" in desk.findings
    expect(page.get_by_role("heading", name="By scheduled hour")).to_be_in_viewport()
    desk.assert_tables_are_their_commands(10)

    whole = desk.text
    desk.link("Remove Month", "airline=DL&origin=LGA&hour=18")
    assert desk.text != whole
    page.go_back()
    desk.settle("airline=DL&origin=LGA&month=7&hour=18")
    assert desk.text == whole
    page.reload()
    desk.settle()
    assert desk.text == whole and len(desk.chips) == 4
    for _ in range(4):
        page.go_back()
    desk.settle("")
    assert "336,776 flights" in desk.findings
    desk.pick("Worst routes", "Newark to Tulsa", "origin=EWR&dest=TUL")
    page.go_back()
    desk.settle("")
    desk.pick("Where flights leave late", "(SJU)")
    assert "5,819 flights" in desk.findings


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
        "real/more/route-month-totals.csv",
        "real/more/spark-partitioned",
    ],
)
def test_a_click_leaves_the_flights_of_its_mark(desk, browser, arguments):
    page, tried = desk.open(arguments), 0
    for sources in ("airports", "routes", "airlines", "hours", "weekdays", "months", "years"):
        figure = page.locator(f"figure[data-sources={sources}]").first
        if not figure.count():
            continue
        link = figure.locator("a[data-pick]").first
        key = list(json.loads(link.get_attribute("data-pick")).values())
        command = figure.locator("pre").text_content()
        rows = [row for row in dict(page.evaluate(LISTINGS))[command] if row[: len(key)] == key]
        link.click()
        desk.settle()
        # The page shows the other values too, and its download only the chosen one.
        _, report = desk.download(page.get_by_role("button", name="Download as a report"))
        with browser.new_page() as saved:
            saved.set_content(report)
            same = [
                cells for own, cells in saved.evaluate(LISTINGS) if own.split(" --")[:2] == command.split(" --")[:2]
            ]
        assert len(rows) == 1 and same[0] == rows, sources
        page.go_back()
        desk.settle("")
        tried += 1
    assert tried >= 3


def test_the_downloads_are_what_the_commands_give(shell, desk):
    page = desk.open(YEAR, "origin=LGA&dest=ORD")
    page.get_by_text("Command", exact=True).click()
    assert page.inner_text("#command") == f"flightmr report {YEAR} --origin=LGA --dest=ORD"
    _, report = desk.download(page.get_by_role("button", name="Download as a report"))
    assert report == shell(page.inner_text("#command") + " -o -")
    # The second of these is without its own filter.
    for title in ("Airlines by rate", "Worst airports"):
        _, table = desk.download(desk.table_button(title))
        assert table == shell(desk.figure(title).locator("pre").inner_text())


def test_after_a_bookmark_all_flights_are_fetched_in_advance(shell, desk):
    (shell.folder / "still.csv").write_text(TRIP)
    shell("touch -d yesterday still.csv")
    page = desk.open("still.csv", "airline=UA")
    page.wait_for_load_state("networkidle")
    with page.expect_response("**/ask/view?*") as response:
        page.get_by_role("link", name="Remove Airline").click()
    assert response.value.json()["unchanged"]
    expect(page.locator("#findings")).to_contain_text("covers 5 flights")


@pytest.mark.parametrize("is_wanted", [True, False])
def test_a_fetch_in_advance_goes_on_only_if_a_click_wants_it(shell, desk, is_wanted):
    (shell.folder / "still.csv").write_text(TRIP)
    shell("touch -d yesterday still.csv")
    page, held, stopped = desk.open("still.csv"), [], []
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


def test_a_trip(shell, desk):
    (shell.folder / "trip.csv").write_text(TRIP)
    page = desk.open("trip.csv")
    desk.link("Trip")
    desk.search("boston", box="From")
    desk.search("sfo", "view=trip&origin=BOS&dest=SFO", box="To")
    assert desk.titles == ["By airline", "By hour", "By weekday", "Where to change planes"]
    desk.assert_tables_are_their_commands(4)
    name, saved = desk.download(page.get_by_role("button", name="Download as a report"))
    assert name == "trip-from-boston-to-san-francisco.html" and "Where to change planes" in saved
    desk.press(page.get_by_role("button", name="Swap"), "view=trip&origin=SFO&dest=BOS")
    assert "no flights from San Francisco at all" in desk.findings


def test_the_focus_stays_on_its_mark(desk):
    page, desk.has_mouse = desk.open(YEAR), False
    desk.pick("Worst airports", "(JFK)", "origin=JFK")
    assert page.evaluate("document.activeElement.dataset.pick") == '{"origin":"JFK"}'
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.textContent") == "Table and command"
    desk.reach(desk.figure("The calendar").get_by_role("link", name="3 January").first)
    page.keyboard.press("ArrowDown")
    assert page.evaluate("document.activeElement.ariaLabel").startswith("3 February")


def test_markup_in_an_airlines_name_stays_text(shell, desk):
    name = "</script></svg><img src=x onerror=alert(1)> O'Neil & Co"
    (shell.folder / "odd.csv").write_text(TRIP.replace("DL", name))
    page = desk.open("odd.csv")
    desk.pick("Airlines by rate", name)
    assert desk.chips == [f"Airline: {name}"] and name in page.title()
    assert "covers 1 flight" in desk.findings
    desk.type("Search", "neil")
    expect(page.get_by_role("option")).to_have_text([f"Airline: {name}"])
    desk.link("SQL")
    for text in ("SELECT airline, 1 FROM flights", f'SELECT "{name}" FROM flights'):
        desk.run(text)
        assert name in desk.text + page.inner_text("#refusal")
        assert page.locator("img").count() == 0


def test_the_page_follows_its_files_and_its_server(shell, desk):
    path = shell.folder / "changing.csv"
    path.write_text(TRIP)
    shell("touch -d yesterday changing.csv")
    page = desk.open("changing.csv")
    desk.pick("Airlines by rate", "United")
    path.write_text(TRIP + TRIP.splitlines(keepends=True)[-1])
    page.go_back()
    expect(page.locator("#findings")).to_contain_text("covers 6 flights")
    path.unlink()
    page.go_forward()
    expect(page.locator("#refusal")).to_contain_text("changing.csv: No such file")
    assert page.locator("figure").count() == 0 and len(desk.chips) == 1
    desk.stop()
    page.go_back()
    expect(page.locator("#refusal")).to_contain_text("The server does not answer")


@pytest.mark.parametrize("then", ["back", "download", "return"])
def test_a_restart_with_other_options_leaves_no_old_figure(user, peer, then):
    page = user.open(YEAR, "dest=SEA")
    user.search("July", "dest=SEA&month=7")
    user.serve(f"{YEAR} --airline DL")
    month = "" if then == "back" else "AND month = 7"
    [(count,)] = peer(f"SELECT count(*) FROM year WHERE dest = 'SEA' AND carrier = 'DL' {month}")
    if then == "back":
        page.go_back()
    elif then == "return":
        page.evaluate("dispatchEvent(new Event('focus'))")
    else:
        user.press(user.table_button("Airlines by rate"))
        expect(page.locator("#failure")).to_contain_text("Nothing was saved")
    expect(page.locator("#findings")).to_contain_text(f"covers {count:,} flights of Delta")
    user.settle()
    if then == "download":
        _, table = user.download(user.figure("Airlines by rate").get_by_role("button", name="Download as CSV"))
        assert table.splitlines()[1].startswith(f"DL,{count},")


def test_tab_keeps_a_typed_airport(user):
    page = user.open(YEAR, "view=trip")
    for label, text in (("From", "newark"), ("To", "lax")):
        user.type(label, text)
        page.keyboard.press("Tab")
    user.settle("view=trip&origin=EWR&dest=LAX")
    expect(page.get_by_role("combobox", name="From")).to_have_value("Newark (EWR)")
    user.type("From", "seattle")
    expect(page.get_by_role("option")).to_have_text(["The files have no flights from an airport of this name."])
    page.keyboard.press("Tab")
    expect(page.get_by_role("combobox", name="From")).to_have_value("seattle")
    expect(page.get_by_role("combobox", name="From")).to_have_attribute("aria-invalid", "true")


def test_typing_does_not_move_the_page(user):
    page = user.open(YEAR)
    user.type("Search", "")
    page.evaluate("scrollTo(0, 2000)")
    page.keyboard.type("chicago", delay=30)
    expect(page.get_by_role("option")).to_have_count(2)
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("option", name="Midway")).to_be_in_viewport()
    assert page.evaluate("scrollY") == 2000
