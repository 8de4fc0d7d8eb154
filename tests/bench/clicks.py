"""Times clicks in the explorer, in Chromium, against avg-delay on the same files."""

import shutil
import subprocess
import time
from pathlib import Path
from statistics import median

from files import make
from months import TEN_YEARS, make_years
from playwright.sync_api import Browser, sync_playwright
from timing import line, run

ROUNDS = 5

# Each with the address that it starts from, and what is clicked.
CLICKS = {
    "the busiest airline": ("", "[data-sources=airlines] a[data-pick*=UA]"),
    "the busiest airport": ("", "#map a[data-pick*=ATL]"),
    "a route": ("", "[data-sources=routes] a[data-pick]"),
    "a month": ("", "[data-sources=months] a[data-pick*='7']"),
    "a year": ("", "[data-sources=years] a[data-pick*='2008']"),
    "an hour": ("", "[data-sources=hours] a[data-pick*='17']"),
    "a day": ("", "[data-name='The calendar'] a[data-pick*='-07-15']"),
    "a second airline": ("?airline=UA", "[data-chooses=airline] a[data-pick*=DL]"),
    "a comparison": ("?airline=UA&airline=DL", "#comparisons a"),
    "a trip": ("?origin=ATL&dest=ORD", "[data-view=trip]"),
    "the last chip": ("?month=7", "#chips a"),
    "the last chip, at once": ("?month=7", "#chips a"),
}

# Seconds until the frame after the first new chart, and after the last.
TIMED_CLICK = """(target) => new Promise((resolve) => {
    const [sheet, start, times] = [document.getElementById("sheet"), performance.now(), []];
    const painted = () => new Promise((done) =>
        requestAnimationFrame(() => setTimeout(() => done((performance.now() - start) / 1000))));
    new MutationObserver(() => {
        const isDone = sheet.ariaBusy === "false";
        if (!times.length && (isDone || sheet.querySelector(".fresh"))) times.push(painted());
        if (isDone) resolve(Promise.all([times[0], painted()]));
    }).observe(sheet, { attributes: true, childList: true, subtree: true });
    target.dispatchEvent(new MouseEvent("click", { bubbles: true, cancelable: true }));
})"""


def time_click(browser: Browser, address: str, selector: str, is_at_once: bool) -> list[float]:
    """On a new page, as from a bookmark."""
    with browser.new_page(viewport={"width": 1280, "height": 900}) as page:
        page.goto(address)
        page.wait_for_selector("#sheet[aria-busy=false]", timeout=120_000)
        target = page.locator(selector).first
        target.scroll_into_view_if_needed()
        # The page goes on to fetch the view without filters.
        if not is_at_once:
            page.wait_for_load_state("networkidle", timeout=120_000)
        times: list[float] = target.evaluate(TIMED_CLICK)
        assert page.url != address and page.locator("figure").count() >= 4
        return times


def against_avg_delay(folder: Path) -> None:
    time_clicks("7 million rows of CSV", make(folder, "kaggle.csv"), [name for name in CLICKS if name != "a year"])
    time_clicks("ten years of Parquet", make_years(folder, TEN_YEARS), list(CLICKS))


def time_clicks(title: str, path: Path, names: list[str]) -> None:
    plain: list[float] = []
    times: dict[str, list[list[float]]] = {name: [] for name in names}
    words = ["flightmr", "serve", str(path), "--port=0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            address = next(iter(server.stdout or [])).strip()
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            for _ in range(ROUNDS):
                for name in names:
                    start, selector = CLICKS[name]
                    # The last page is still being closed, which would slow avg-delay down.
                    time.sleep(0.5)
                    plain.append(run(line("flightmr", "run", "avg-delay", path, "--by=route")).seconds)
                    times[name].append(time_click(browser, address + start, selector, name.endswith("at once")))
        finally:
            server.terminate()
    unit = median(plain)
    print(f"\nclicks on {title}, over avg-delay --by route at {unit:.3f} s")
    for name, pairs in times.items():
        first, whole = map(median, zip(*pairs, strict=True))
        print(f"  {name:24}first chart {first:6.3f} s {first / unit:5.2f}   all {whole:6.3f} s {whole / unit:5.2f}")
