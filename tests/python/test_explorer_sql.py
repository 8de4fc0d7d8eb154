"""The explorer's view of a query."""

from browsing import YEAR
from pages import LISTINGS
from playwright.sync_api import expect

EXAMPLE = "How many flights does each airline have?"
SELECTED = "(box) => box.value.slice(box.selectionStart, box.selectionEnd)"


def unfold(user, summary):
    """A phone shows the examples and the tables only when asked."""
    folded = user.page.locator("details:not([open]) > summary").get_by_text(summary, exact=True)
    if folded.count():
        user.press(user.page.locator("summary", has_text=summary).first)


def test_a_good_and_a_bad_query(shell, desk):
    page = desk.open(YEAR, "origin=JFK")
    desk.link("SQL")
    desk.link(EXAMPLE)
    assert page.evaluate(LISTINGS)[0][1][0] == ["B6", "42076"]
    expect(page.locator("figure > svg")).to_contain_text("42,076")
    desk.assert_tables_are_their_commands(1)
    table = shell(page.locator("figure pre").inner_text())
    assert desk.download(page.get_by_role("button", name="Download as CSV")) == ("query-from-kennedy.csv", table)

    box = page.get_by_label("Query")
    box.fill("SELECT 1,\n  '\U0001f6eb', dep_dealy FROM flights")
    box.press("Control+Enter")
    expect(page.locator("#refusal")).to_contain_text("line 2, column 8")
    assert page.inner_text("#refusal mark") == "dep_dealy" and page.locator("figure").count() == 0
    # The wrong word is selected, so a column's button replaces it.
    page.get_by_role("button", name="dep_delay").click()
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("figure h3")).to_have_text("The first 1,000 rows")
    expect(page.locator("#refusal")).to_be_hidden()
    expect(page.locator("figcaption")).to_contain_text("A chart needs a label of its own")
    page.get_by_role("button", name="Download as CSV").click()
    expect(page.locator("#failure")).to_contain_text("at most 100,000 rows")
    page.go_back()
    expect(box).to_have_value("SELECT 1,\n  '\U0001f6eb', dep_dealy FROM flights")


def test_a_query_is_never_lost_and_never_stands_above_anothers_result(user):
    page = user.open(YEAR, "view=sql")
    box, edited = page.get_by_label("Query"), page.locator("#edited")
    unfold(user, "Examples")
    user.type("Query", "SELECT 42")
    user.link(EXAMPLE)
    example = box.input_value()
    assert "GROUP BY" in example and edited.is_hidden()
    user.type("Query", "SELECT 43")
    expect(edited).to_contain_text("has not been run")
    assert edited.locator("pre").inner_text() == example
    user.link(EXAMPLE)
    assert box.input_value() == example and edited.is_hidden()
    user.type("Query", "SELECT 44")
    page.reload()
    user.settle()
    assert page.locator("#drafts button").all_inner_texts() == ["SELECT 44", "SELECT 43", "SELECT 42"]
    user.press(page.get_by_role("button", name="SELECT 42"))
    assert box.input_value() == "SELECT 42" and edited.is_visible()


def test_every_table_is_listed_and_an_example_joins_the_weather(user, peer):
    page = user.open("data/nycflights13", "view=sql")
    unfold(user, "Tables and their columns")
    assert page.locator("#tables summary").all_inner_texts() == ["flights", "airlines", "airports", "planes", "weather"]
    user.press(page.locator("#tables summary").last)
    expect(page.get_by_role("button", name="precip")).to_be_visible()
    unfold(user, "Examples")
    user.link("Do flights leave later in the rain?")
    [dry, rain] = page.evaluate(LISTINGS)[0][1]
    [(minutes,)] = peer(f"""
        SELECT avg(dep_delay) FROM year
        JOIN read_csv('{user.shell.folder}/data/nycflights13/weather.csv.gz', nullstr = 'NA') USING (origin, time_hour)
        WHERE precip > 0""")
    assert (dry[0], rain[0]) == ("dry", "rain") and abs(float(rain[2]) - minutes) < 1


def test_an_error_points_at_its_cause(user):
    page = user.open("data/nycflights13", "view=sql")
    for text, word, saying in [
        (
            "SELECT * FROM (SELECT origin, count(*) FROM flights GROUP BY 1",
            "(",
            "column 15: this bracket is not closed",
        ),
        ("FROM (SELECT origin, count(* FROM flights GROUP BY 1)", "FROM", "The bracket at line 1, column 27"),
        ("SELECT w.percip FROM weather w", "percip", "Nearest: precip"),
        ("SELECT weekdya FROM flights", "weekdya", "Nearest: weekday"),
        ("SELECT average(dep_delay) FROM flights", "average", "avg"),
    ]:
        user.run(text)
        assert saying in page.inner_text("#refusal") and page.get_by_label("Query").evaluate(SELECTED) == word


def test_a_chart_keeps_the_querys_order(user, peer):
    page = user.open(YEAR, "view=sql")
    text = "SELECT tailnum, count(*) FROM {} WHERE tailnum > '' GROUP BY 1 ORDER BY 1 DESC"
    user.run(text.format("flights"))
    assert page.inner_text("figcaption").endswith("the first 30 rows")
    assert page.locator("figure > svg text").all_text_contents()[::2] == [
        tail for tail, _ in peer(text.format("year"))[:30]
    ]
