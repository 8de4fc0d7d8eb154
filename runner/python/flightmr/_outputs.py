"""What the functions return beside tables. Each shows itself in a notebook."""

import html
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Summary:
    """What became of the rows: `read` is `used + filtered + bad`. The counts are None if no flights were read."""

    read: int | None = None
    used: int | None = None
    filtered: int | None = None
    bad: int | None = None
    warnings: tuple[str, ...] = ()
    #: The first few, each with its file, line and cause.
    bad_rows: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.read is None:
            return "no flights read"
        return f"{self.read:,} rows read: {self.used:,} used, {self.filtered:,} filtered, {self.bad:,} bad"


@dataclass(frozen=True)
class Chart:
    """A drawing of a result."""

    svg: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as an SVG file."""
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class Report:
    """One page that needs nothing else."""

    html: str = field(repr=False)
    summary: Summary

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as an HTML file."""
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # In a frame, its styles and script cannot reach the notebook.
        look = "width: 100%; height: 720px; border: 0; background: white"
        page = html.escape(self.html)
        return f'<iframe title="flightmr report" sandbox="allow-scripts" style="{look}" srcdoc="{page}"></iframe>'


@dataclass(frozen=True, repr=False)
class Fetched:
    """A fetched folder, which any function takes as its input."""

    path: Path
    #: Of all its months.
    rows: int
    #: From a month, or a name such as "weather at JFK", to what this call did: "new", "published again", "restored",
    #: "extended" or "unchanged".
    changes: dict[str, str]

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        counts = "".join(f", {count} {change}" for change, count in Counter(self.changes.values()).items())
        return f"<{self.rows:,} flights in {self.path}{counts}>"


@dataclass(frozen=True)
class FileInfo:
    """How one table of the input is read."""

    name: str
    layout: str | None
    columns: list[str]
    #: From each of our names to the file's column.
    meanings: dict[str, str]
    can_serve: list[str]
    #: From an analysis to what the file lacks for it.
    cannot_serve: dict[str, str]


@dataclass(frozen=True, repr=False)
class Inspection:
    """It prints as `flightmr inspect` does."""

    files: list[FileInfo]
    text: str
    #: What each input is that is not read as flights, by its name.
    others: dict[str, str]

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True, repr=False)
class Model(Mapping[str, Any]):
    """A trained model's file, which `model=` takes. Its keys are those of `flightmr train --format json`."""

    path: Path
    metrics: dict[str, Any]
    summary: Summary

    def __fspath__(self) -> str:
        return str(self.path)

    def __getitem__(self, key: str) -> Any:
        return self.metrics[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.metrics)

    def __len__(self) -> int:
        return len(self.metrics)

    def __repr__(self) -> str:
        scores = {"AUC": self["auc"], "the plain rule's": (self["plain_rule"] or {}).get("auc")}
        known = ", ".join(f"{name} {score:.3f}" for name, score in scores.items() if score is not None)
        said = ". ".join([known or "no AUC", *(caveat.rstrip(".") for caveat in self["caveats"])])
        return f"<{self['algorithm']} model in {self.path}, on {self['flights']:,} held-out flights: {said}>"
