"""A user of the explorer, at a desk or on a phone, with a mouse or with only a keyboard."""

import csv
import re
import shlex
import subprocess
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pages import CLASHES, LISTINGS
from playwright.sync_api import expect

YEAR = "data/nycflights13/flights.csv.gz"
TOKEN = "SixteenOrMoreLetters"

# The key that brings the focus nearer to an element, or nothing if it is there.
NEXT_KEY = """(target) => {
    const now = document.activeElement;
    if (now === target) return "";
    const isAhead = now.compareDocumentPosition(target) & Node.DOCUMENT_POSITION_FOLLOWING;
    if (target.ownerSVGElement && target.ownerSVGElement === now.ownerSVGElement) {
        return isAhead ? "ArrowRight" : "ArrowLeft";
    }
    return isAhead ? "Tab" : "Shift+Tab";
}"""


class Explorer:
    """A server with its page. The page must ask no other server, and have no error."""

    def __init__(self, shell, browser, width, has_mouse):
        self.shell, self.width, self.has_mouse = shell, width, has_mouse
        self.server, self.address, self.faults = None, "", []
        self.page = browser.new_page(viewport={"width": width, "height": 900})
        self.page.on("request", lambda request: request.url.startswith(self.address) or self.faults.append(request.url))
        # Chromium logs each refusal.
        self.page.on("console", lambda line: line.text.startswith("Failed to load") or self.faults.append(line.text))
        for kind in ("pageerror", "dialog"):
            self.page.on(kind, lambda event: self.faults.append(repr(event)))

    def serve(self, arguments):
        """A server that takes the place of another has the same address."""
        self.stop()
        port = urlsplit(self.address).port or 0
        words = [Path(__file__).parents[2] / "bin/flightmr", "serve", f"--port={port}", *shlex.split(arguments)]
        self.server = subprocess.Popen(
            words, cwd=self.shell.folder, env={"FLIGHTMR_TOKEN": TOKEN}, stdout=subprocess.PIPE, text=True
        )
        self.address = self.server.stdout.readline().strip()

    def stop(self):
        if self.server:
            self.server.terminate()
            self.server.communicate()
        self.server = None

    def open(self, arguments, query=""):
        self.serve(arguments)
        self.visit(query)
        return self.page

    def visit(self, query):
        self.page.goto(f"{self.address}?{query}" if query else self.address)
        self.settle()

    def settle(self, query=None):
        """Waits for the view, which has to fit the screen."""
        if query is not None:
            self.page.wait_for_url(lambda address: unquote(urlsplit(address).query) == query, timeout=10_000)
        expect(self.page.locator("#sheet")).to_have_attribute("aria-busy", "false", timeout=60_000)
        assert self.page.evaluate(CLASHES) == []
        assert self.page.evaluate("document.documentElement.scrollWidth") <= self.width

    def reach(self, target):
        if self.has_mouse:
            return target.click()
        for _ in range(500):
            if not (key := target.evaluate(NEXT_KEY)):
                return None
            self.page.keyboard.press(key)
        raise AssertionError(f"no key leads to {target}")

    def press(self, target, query=None):
        self.reach(target)
        if not self.has_mouse:
            self.page.keyboard.press("Enter")
        self.settle(query)

    def link(self, name, query=None):
        self.press(self.page.get_by_role("link", name=name).first, query)

    def figure(self, title):
        return self.page.locator(
            "figure", has=self.page.get_by_role("heading", name=re.compile(f"^{title}"), level=3)
        ).first

    def pick(self, title, name, query=None):
        self.press(self.figure(title).get_by_role("link", name=name).first, query)

    def marks(self, title):
        return self.figure(title).locator("a[data-pick]").evaluate_all("(all) => all.map((it) => it.ariaLabel)")

    def type(self, label, text):
        self.reach(self.page.get_by_label(label, exact=True).and_(self.page.locator("input, textarea")))
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(text)

    def search(self, text, query=None, box="Search"):
        self.type(box, text)
        first = self.page.locator("[role=option]:not([aria-disabled])").first
        first.wait_for()
        first.click() if self.has_mouse else self.page.keyboard.press("Enter")
        self.settle(query)

    def run(self, text):
        self.type("Query", text)
        self.press(self.page.get_by_role("button", name="Run", exact=True))

    def download(self, button):
        with self.page.expect_download() as started:
            self.press(button)
        return started.value.suggested_filename, started.value.path().read_text()

    def table_button(self, title):
        self.press(self.figure(title).get_by_text("Table and command"))
        return self.figure(title).get_by_role("button", name="Download as CSV").first

    @property
    def chips(self):
        return self.page.locator("#chips a").all_text_contents()

    @property
    def findings(self):
        return self.page.inner_text("#findings")

    @property
    def text(self):
        return self.page.inner_text("#sheet")

    @property
    def titles(self):
        return self.page.locator("figure h3").all_inner_texts()

    def assert_tables_are_their_commands(self, least):
        listings = self.page.evaluate(LISTINGS)
        assert len(listings) >= least
        for command, cells in listings:
            assert cells == list(csv.reader(self.shell(command).splitlines()))[1:401], command
