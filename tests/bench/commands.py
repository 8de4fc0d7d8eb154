"""The command lines of one query, ours and a peer's."""

import sys
from pathlib import Path

from peers import LAYOUTS
from timing import line

HERE = Path(__file__).resolve().parent


def ours(query: str, layout: str, path: object) -> str:
    columns = [f"--column={name}" for name in LAYOUTS[layout].measures]
    return line(
        "flightmr", "run", query, path, *{"avg-delay": ["--by=route", "--top=10"], "stats": columns}.get(query, [])
    )


def peer(engine: str, query: str, layout: str, path: Path) -> str:
    return line(sys.executable, HERE / "peers.py", engine, query, layout, path)
