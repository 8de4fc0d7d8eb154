"""What the wheel holds beside the package, and the examples."""

import doctest
import json
import re
import subprocess
import sys
from pathlib import Path

import flightmr
import nbclient
import nbformat
import pytest

BIN = Path(sys.executable).parent
YEAR = "data/nycflights13/flights.csv.gz"


def shell(script):
    return subprocess.run(["bash", "-ec", script, BIN], check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.skipif(sys.platform != "darwin", reason="the wheel for macOS")
def test_only_the_systems_libraries_are_needed():
    libraries = shell('otool -L "$0/flightmr"').splitlines()[1:]
    assert libraries and all(line.strip().startswith(("/usr/lib/", "/System/")) for line in libraries)


@pytest.mark.skipif(sys.platform != "linux", reason="the wheel for Linux")
def test_the_tag_is_true():
    [wheel] = Path().glob("flightmr-*.whl")
    audit = json.loads(shell(f'"$0/auditwheel" show --json {wheel}'))
    assert (audit["overall_tag"], audit["external_libs"]) == (wheel.stem.split("-")[-1], {})
    loaded = dict(re.findall(r"(\S+) => (.*) \(", shell('ldd "$0/flightmr"')))
    foreign = {name.split(".")[0] for name, path in loaded.items() if Path(path).parent != BIN}
    assert foreign <= {"libc", "libm", "libgcc_s", "libz", "libdl", "libpthread", "librt"}


def test_the_command_line_and_a_pipeline():
    assert shell(f'"$0/flightmr" run count {YEAR}') == "flights\n336776\n"
    rates = shell(f'"$0/late-rate-mapper" --by origin {YEAR} | sort | "$0/late-rate-reducer"')
    assert rates.startswith("EWR\t50099\t117127\t")


def test_hadoop_gives_the_local_table():
    here, there = (flightmr.run("late-rate", YEAR, by="origin", engine=engine) for engine in ("local", "hadoop"))
    assert (there.to_arrow(), there.summary) == (here.to_arrow(), here.summary)


def test_the_notebook():
    notebook = nbformat.read("runner/python/example.ipynb", 4)
    nbclient.execute(notebook, cwd="runner/python")
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    pages = [data["text/html"] for data in shown if "text/html" in data]
    assert sum("<table" in page for page in pages) == 3 and "<iframe" in pages[-1] and "ROC curve" in pages[-1]
    assert sum("image/svg+xml" in data for data in shown) == 1


@pytest.mark.filterwarnings("error")
def test_the_manual():
    failed, attempted = doctest.testfile("python.md", module_relative=False)
    assert not failed and attempted > 3
