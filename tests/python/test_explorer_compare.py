"""The explorer's filters, comparisons, opening figures and search. Expected figures are DuckDB's."""

import pytest
from browsing import YEAR
from playwright.sync_api import expect

YEARS = "real/kaggle-2019-2023.csv"
ON_TIME = "count(*), 100 * count(*) FILTER (arr_delay < 15) / count(*)"


def test_a_filter_takes_several_values(user, peer):
    user.open(YEAR)
    user.pick("By month", "June", "month=6")
    assert len(user.marks("By month")) == 12
    user.pick("By month", "July", "month=6&month=7")
    user.pick("Airlines by rate", "Delta")
    user.pick("Airlines by rate", "United", "month=6&month=7&airline=DL&airline=UA")
    [(count,)] = peer("SELECT count(*) FROM year WHERE month IN (6, 7) AND carrier IN ('DL', 'UA')")
    assert f"covers {count:,} flights of Delta and United in June and July" in user.findings
    assert user.figure("By month").locator("[aria-current]").count() == 2
    user.pick("By month", "June", "month=7&airline=DL&airline=UA")


def test_two_airlines_stand_side_by_side(shell, user, peer):
    page = user.open(YEAR, "airline=DL,UA")
    user.link("Compare Delta (DL) with United (UA)", "airline=DL&versus=airline=UA")
    assert page.inner_text("h1") == "Flight delays: Delta against United"
    for name, code in (("Delta", "DL"), ("United", "UA")):
        [(count, share)] = peer(f"SELECT {ON_TIME} FROM year WHERE carrier = '{code}'")
        assert f"{name}: {count:,} flights" in user.findings and f"{share:.1f}%" in page.inner_text(".tile")
    for figure in page.locator("figure").all():
        assert (
            all(name in figure.text_content() for name in ("Delta", "United"))
            or ": " in figure.locator("h3").inner_text()
        )
    assert user.figure("By month").locator("a rect").count() == 24
    _, table = user.download(user.table_button("By month"))
    command = user.figure("By month").locator("pre").inner_text()
    assert "--versus=airline=UA" in command and table == shell(command)


@pytest.mark.parametrize(
    "query",
    [
        "airline=DL&versus=airline=",
        "origin=JFK&hour=8&versus=origin=LGA",
        "month=6&versus=month=7",
        "weekday=1&versus=weekday=6",
        "view=trip&origin=JFK&dest=LAX&versus=origin=EWR",
        "view=flight&flight=AA 1&versus=flight=AA 3",
        "view=story&from=2013-02-08&to=2013-02-08&versus=from=2013-03-08&versus=to=2013-03-08",
        "view=sql&q=SELECT origin, count(*) FROM flights GROUP BY 1&airline=DL&versus=airline=UA",
    ],
)
def test_each_table_of_a_comparison_is_what_its_command_prints(desk, query):
    desk.open(YEAR, query)
    assert " against " in desk.page.inner_text("h1")
    desk.assert_tables_are_their_commands(2)


def test_years_and_dates(user, peer):
    page = user.open(YEARS)
    assert user.figure("Month by month").locator("polyline").count() == 1
    user.pick("By year", "2020", "year=2020")
    user.pick("By year", "2022")
    user.link("Compare 2020 with 2022", "year=2020&versus=year=2022")
    for year, count in peer(f"SELECT year(FL_DATE), count(*) FROM '{YEARS}' GROUP BY 1"):
        assert (f"{year}: {count:,} flights" in user.findings) == (year in (2020, 2022))

    user.visit("")
    user.press(page.get_by_text("Dates", exact=True))
    for label, keys in (("First day", "03012020"), ("Last day", "05312020")):
        box = page.get_by_label(label, exact=True)
        box.focus() if user.has_mouse else user.reach(box)
        page.keyboard.type(keys)
    user.press(page.get_by_role("button", name="Apply"), "from=2020-03-01&to=2020-05-31")
    [(count,)] = peer(f"SELECT count(*) FROM '{YEARS}' WHERE FL_DATE BETWEEN '2020-03-01' AND '2020-05-31'")
    assert f"covers {count} flights" in user.findings and user.chips == ["Dates: 1 Mar 2020 to 31 May 2020"]


def test_it_opens_on_headline_figures_and_a_calendar_that_leads_to_a_story(user, peer):
    page = user.open(YEAR)
    [(count, share)] = peer(f"SELECT {ON_TIME} FROM year")
    expect(page.locator(".tile").first).to_be_in_viewport()
    expect(page.locator(".tile").first).to_contain_text(f"{share:.1f}% 247,246 of {count:,} scheduled")
    assert page.locator(".tile polyline").count() == 3
    assert "Newark to Knoxville was the worst" in user.findings
    colours = (
        user.figure("The calendar").locator("a rect").evaluate_all("(all) => all.map((it) => it.getAttribute('fill'))")
    )
    shares = [share for *_, share in peer(f"SELECT {ON_TIME} FROM year GROUP BY month, day ORDER BY month, day")]
    assert [colour == "#5c2106" for colour in colours] == [share <= 45 for share in shares]

    user.pick("The calendar", "8 February 2013", "view=story&from=2013-02-08&to=2013-02-08")
    [(count, cancelled)] = peer(
        "SELECT count(*), count(*) FILTER (dep_time IS NULL) FROM year WHERE month = 2 AND day IN (8, 9)"
    )
    for words in (
        "8 to 9 February 2013 was a spell of bad days",
        f"{count:,} scheduled",
        f"{cancelled} were cancelled",
    ):
        assert words in user.findings
    assert "The backlog" in user.titles
    user.link("Remove Dates", "")


def test_a_story_is_that_of_the_whole_input(shell, desk):
    """It reads only the months around its day."""
    desk.open(YEAR, "view=story&from=2013-07-10&to=2013-07-10")
    command = desk.figure("The backlog").locator("pre").text_content()
    whole = f"flightmr run disruptions {YEAR} --detail --from 2013-07-10 --to 2013-07-10"
    assert "date>=" in command and shell(command) == shell(whole)
    desk.visit("view=story&from=2013-05-05&to=2013-05-05")
    assert "no day stands out" in desk.findings and "The backlog" not in desk.titles


def test_a_flight_and_its_alternatives(user, peer):
    user.open(YEAR)
    user.link("Flight", "view=flight")
    user.search("jetblue 1", "view=flight&flight=B6+1", box="Flight")
    [(count, share)] = peer(f"SELECT {ON_TIME} FROM year WHERE carrier = 'B6' AND flight = 1 AND dest = 'FLL'")
    assert f"Kennedy to Fort Lauderdale: {share:.1f}% of its {count} scheduled flights" in user.findings
    assert "JetBlue 901 at 08:00 has the surest record" in user.findings
    user.pick("Flights to take in its place", "JetBlue 901", "view=flight&flight=B6+901")
    user.pick("Flights to take in its place", "JetBlue 601", "view=flight&flight=B6+601")
    assert "No other flight on this route within three hours of it has a surer record" in user.findings


@pytest.mark.usefixtures("peer")
def test_search(user):
    page = user.open("week.parquet")
    for text, query in {
        "Monday": "weekday=1",
        "Delta JFK": "airline=DL&origin=JFK",
        "JFK to LAX": "origin=JFK&dest=LAX",
        "DL 443": "view=flight&flight=DL+443",
        "delta vs united in sept": "airline=DL&month=9&versus=airline=UA",
    }.items():
        user.search(text, query)
        page.go_back()
        user.settle("")
    user.serve(YEAR)
    user.search("July", "month=7")


@pytest.mark.usefixtures("peer")
def test_what_a_search_offers(desk):
    page = desk.open("week.parquet")
    for text, options in {
        "logan": ["From: Boston (BOS)", "From: Billings (BIL)", "To: Boston (BOS)", "To: Billings (BIL)"],
        "la guardia": ["From: LaGuardia (LGA)", "To: LaGuardia (LGA)"],
        "to denver": ["To: Denver (DEN)"],
        "from salt lake city to boise at 6pm": ["From: Salt Lake City (SLC) · To: Boise (BOI) · Hour: 18:00"],
        "to houston in 2024": ["To: Houston Bush (IAH) · Year: 2024", "To: Houston Hobby (HOU) · Year: 2024"],
        "b61": ["Flight: B6 1"],
        "UA 2024": ["Airline: United (UA) · Year: 2024", "Flight: UA 2024"],
        "2 Sep 2024 to 2024-09-04": ["Dates: 2 Sept 2024 to 4 Sept 2024"],
        "July": ["Nothing in the files fits this."],
    }.items():
        desk.type("Search", text)
        expect(page.get_by_role("option")).to_have_text(options)
