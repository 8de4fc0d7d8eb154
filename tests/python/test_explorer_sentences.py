"""What the explorer and the report say has to hold. Expected figures are DuckDB's."""

import json
import re
from urllib.request import urlopen

import pytest
from browsing import YEAR
from playwright.sync_api import expect

WINNER = re.compile("was the (best|worst|most|least)|tied? for|surest|Worst|Who cancels most")


def write_flights(shell, name, groups):
    """Each group is an airline, an hour, its flights and the late ones."""
    rows = (
        f"2024-03-{at % 28 + 1:02},{airline},{hour},BOS,SFO,{hour}00,{delay},{delay}\n"
        for airline, hour, flights, late in groups
        for at, delay in enumerate([60] * late + [0] * (flights - late))
    )
    header = "date,airline,flight_number,origin,dest,crs_dep_time,dep_delay,arr_delay\n"
    (shell.folder / name).write_text(header + "".join(rows))


def test_a_handful_of_flights_has_no_winner(user, peer):
    user.open("real/kaggle-2024.csv")
    user.search("Delta JFK July", "airline=DL&origin=JFK&month=7")
    [(count, on_time)] = peer(
        "SELECT count(*), count(*) FILTER (arr_delay < 15) FROM 'real/kaggle-2024.csv'"
        "WHERE op_unique_carrier = 'DL' AND origin = 'JFK' AND month = 7"
    )
    assert f"{on_time} of the {count} scheduled flights arrived on time" in user.findings
    assert "too few flights" in user.findings and not WINNER.search(user.text)


def test_a_tie_and_a_small_difference_have_no_winner(shell, user):
    write_flights(shell, "tie.csv", [("AA", 10, 100, 10), ("DL", 11, 100, 10), ("UA", 12, 100, 50)])
    user.open("tie.csv")
    tie = "American and Delta tied for the most punctual of the 3 airlines: 90.0% of their 200 scheduled flights"
    assert tie in user.findings and "These two shares leave out cancelled flights" in user.findings
    user.search("BOS to SFO")
    user.link("Trip")
    assert "American 10 at 10:00 and Delta 11 at 11:00 tie for the surest record" in user.findings
    write_flights(shell, "tie.csv", [("AA", 10, 100, 10), ("DL", 11, 100, 14)])
    user.link("Overview")
    assert "No airline stands out" in user.findings and "was the" not in user.findings


def test_a_missed_connection_is_not_recommended(shell, user):
    (shell.folder / "missed.csv").write_text(
        "date,airline,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay\n"
        "2024-01-31,UA,BOS,ORD,1800,2000,90,90\n2024-01-31,UA,ORD,SFO,2100,2330,0,0\n"
    )
    user.open("missed.csv", "view=trip&origin=BOS")
    user.search("sfo", box="To")
    assert "the one connection was missed" in user.findings and not WINNER.search(user.findings)


def test_a_trip_names_a_real_flight_and_shows_every_hour(user, peer):
    user.open(YEAR)
    user.search("EWR to LAX")
    user.link("Trip", "origin=EWR&dest=LAX&view=trip")
    route = "FROM year WHERE origin = 'EWR' AND dest = 'LAX'"
    [(count,)] = peer(f"SELECT count(*) {route} AND carrier = 'VX' AND flight = 161")
    assert "Virgin America 161 at 09:15 has the surest record" in user.findings and f"its {count} " in user.findings
    hours = [f"{hour:02}:00" for (hour,) in peer(f"SELECT DISTINCT hour {route} ORDER BY 1")]
    assert [mark[:5] for mark in user.marks("By hour")] == hours
    user.pick("Which flight", "Virgin America 161", "origin=EWR&dest=LAX&view=flight&flight=VX+161")


@pytest.mark.parametrize(
    ("files", "table", "number", "time"),
    [(YEAR, "year", "flight", "sched_dep_time"), ("week.parquet", "week", "flight_number", "crs_dep_time")],
)
def test_each_flight_that_is_recommended_exists(desk, peer, files, table, number, time):
    desk.serve(files)
    named = 0
    for origin, dest in peer(f"SELECT origin, dest FROM {table} GROUP BY ALL ORDER BY count(*) DESC, 1, 2 LIMIT 25"):
        with urlopen(f"{desk.address}ask/view?view=trip&origin={origin}&dest={dest}") as response:
            findings = json.load(response)["html"].split("</ul>")[0]
        flown = peer(f"SELECT {number}::INT, {time}::INT FROM {table} WHERE origin = '{origin}' AND dest = '{dest}'")
        for own, hour, minute in re.findall(r" (\d+) at (\d\d):(\d\d)", findings):
            assert (int(own), int(hour + minute)) in flown, findings
            named += 1
    assert named >= 25


def test_the_reason_is_the_true_one(shell, user, peer):
    user.open(YEAR, "view=trip&origin=JFK&dest=LAX")
    user.search("Southwest")
    [(count,)] = peer("SELECT count(*) FROM year WHERE origin = 'JFK' AND dest = 'LAX'")
    assert f"{count:,} direct flights from Kennedy to Los Angeles, but none of Southwest" in user.findings
    assert "--" not in user.text
    user.link("Remove Airline")
    user.press(user.page.get_by_role("button", name="Swap"))
    assert "no flights from Los Angeles at all" in user.findings and "--" not in user.text

    user.visit("")
    user.search("Delta")
    assert "the filter leaves only one" in user.text and "share a route" not in user.text
    (shell.folder / "one.csv").write_text("date,airline,origin,dep_delay,cancelled\n2024-03-05,UA,BOS,,1\n")
    user.open("one.csv")
    assert "1 flight. It was scheduled on 5 March 2024" in user.findings

    user.open(f"{YEAR} --lookup data/nycflights13/weather.csv.gz", "view=sql")
    user.run("SELECT max(wind_speed) FROM weather")
    assert "1048.36" in user.text and "SQL's table weather has them" in user.text


@pytest.mark.parametrize("view", ["", "trip", "flight", "story"])
@pytest.mark.parametrize(("last_day", "count"), [("2013-01-01", 0), ("2013-01-02", 1), ("2013-01-06", 5)])
def test_each_view_of_no_flight_one_and_five(desk, view, last_day, count):
    day = "2013-01-01&airline=DL" if count == 0 else "2013-01-02"
    desk.open(YEAR, f"{view and f'view={view}&'}flight=AA 1&origin=JFK&dest=LAX&from={day}&to={last_day}")
    counts = {0: "no flights|but none", 1: "1 (direct )?flight\\b|one scheduled flight", 5: r"5 (\w+ )?flights"}
    assert re.search(counts[count], desk.findings) and desk.page.inner_text("#refusal") == ""
    assert not WINNER.search(desk.text) and not re.search(r"NaN|\b1 flights|--|\d%", desk.findings)


def test_no_bar_leads_to_an_empty_page(user, peer):
    user.open(YEAR)
    assert "Where travellers have to change" not in user.titles
    assert "at most airports these flights only arrive or only leave" in user.text
    user.open("week.parquet")
    user.pick("Where travellers have to change", "Denver", "origin=DEN")
    [(count,)] = peer("SELECT count(*) FROM week WHERE origin = 'DEN'")
    assert f"covers {count:,} flights" in user.findings


def test_totals_with_many_airports(shell, user, peer):
    """BTS's table of delay causes, made of the real week and again for a year before."""
    peer(f"""COPY (
        SELECT year, 9 AS month, carrier, dest AS airport, count(*) AS arr_flights,
            count(*) FILTER (arr_del15) AS arr_del15, count(*) FILTER (cancelled) AS arr_cancelled,
            count(*) FILTER (diverted) AS arr_diverted
        FROM week, (VALUES (2023), (2024)) AS years(year) GROUP BY ALL) TO '{shell.folder}/totals.csv'""")
    page = user.open("totals.csv")
    assert "covers 303,756 flights" in user.findings and len(user.marks("Where flights arrive late")) > 300
    for name in ("Trip", "Flight"):
        expect(page.get_by_role("link", name=name, exact=True)).to_be_hidden()
    user.search("Denver vs Atlanta", "dest=DEN&versus=dest=ATL")
    for airport, name in (("DEN", "Denver"), ("ATL", "Atlanta")):
        [(count,)] = peer(f"SELECT 2 * count(*) FROM week WHERE dest = '{airport}'")
        assert f"{name}: {count:,} flights" in user.findings
    user.assert_tables_are_their_commands(6)


def test_the_real_week(user, peer):
    user.open("real/../samples/schedule-week-2024.parquet")
    assert "covers 151,878 flights" in user.findings and "%" not in user.findings
    user.open("week.parquet")
    [(share,)] = peer("SELECT 100 * avg(((arr_delay_minutes < 15) IS TRUE)::INT) FROM week")
    assert f"{share:.1f}% of the 151,878 scheduled flights" in user.findings
    user.search("Syracuse to San Diego")
    user.link("Trip")
    assert "no direct flight" in user.findings and "American by way of Charlotte" in user.findings
    user.assert_tables_are_their_commands(1)


def test_a_filtered_report_says_what_it_covers(shell, user):
    page = user.open(YEAR)
    user.search("Delta from JFK in July")
    name, report = user.download(page.get_by_role("button", name="Download as a report"))
    assert name == "report-delta-from-kennedy-in-july.html"
    for start in ("<title>Flight delays", "<h1>Flight delays", " flights"):
        assert f"{start} of Delta from Kennedy in July" in report
    assert shell(f"flightmr report {YEAR} --airline DL --origin JFK --month 7 && cat {name}") == report
