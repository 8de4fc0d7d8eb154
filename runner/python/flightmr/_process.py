"""Runs the command, without a shell, and sorts what it says on standard error."""

import json
import mmap
import os
import re
import selectors
import subprocess
import tempfile
import warnings
from dataclasses import dataclass, field
from importlib.metadata import distribution
from typing import IO, Any

from ._errors import DataError, Error, FlightmrWarning, UsageError
from ._progress import Progress

_INSTALLED = distribution("flightmr")
VERSION = _INSTALLED.version
# The one that came with this package, whatever PATH has. `pip install --target` records a path that it does not use.
_RECORDED = [str(file.locate()) for file in _INSTALLED.files or [] if file.name == "flightmr"]
BINARY = os.path.realpath(next(filter(os.path.isfile, _RECORDED), str(_INSTALLED.locate_file("bin/flightmr"))))
TICK = 0.25
MAPPED_BYTES = 8 << 20


@dataclass
class Said:
    output: bytes | mmap.mmap = b""
    # By kind, as docs/architecture.md lists them.
    events: dict[str, list[Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    bad_rows: list[str] = field(default_factory=list)
    other: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return str(self.output, "utf-8")

    def hear(self, line: str, progress: Progress) -> None:
        if line.startswith("event: "):
            [(kind, event)] = json.loads(line.removeprefix("event: ")).items()
            if kind == "progress":
                progress.update(event)
            else:
                self.events.setdefault(kind, []).append(event)
        elif line.startswith(("warning: ", "note: ")):
            self.warnings.append(line.split(": ", 1)[1])
        elif line.startswith("bad row: "):
            self.bad_rows.append(line.removeprefix("bad row: "))
        else:
            self.other.append(line)

    def failure(self, code: int) -> Error:
        text = "\n".join(self.other)
        if code not in (1, 2):
            how = f"was ended by signal {-code}" if code < 0 else f"failed with exit code {code}"
            return Error(f"flightmr {how}\n{text}".strip())
        message = re.split(r"(?m)^(?:flightmr: )?error: ", text, maxsplit=1)[-1]
        message = re.split(r"\n+(?:  tip: to pass|Usage: |For more information)", message)[0]
        return (UsageError if code == 2 else DataError)("\n".join([message, *self.bad_rows]))


def listen(messages: IO[bytes], said: Said, progress: Progress) -> None:
    with selectors.DefaultSelector() as selector:
        selector.register(messages, selectors.EVENT_READ)
        unfinished = b""
        while True:
            if selector.select(TICK):
                if not (more := os.read(messages.fileno(), 1 << 16)):
                    return
                *lines, unfinished = (unfinished + more).split(b"\n")
                for line in lines:
                    said.hear(line.decode(errors="replace"), progress)
            progress.tick()


def stop(child: subprocess.Popen[bytes]) -> None:
    """Lets the command remove its temporary files and kill its Hadoop job, unless a second interrupt comes."""
    try:
        child.terminate()
        child.communicate()
    except BaseException:
        child.kill()
        child.wait()
        raise


def call(words: list[str], shows_progress: bool, text: str = "") -> Said:
    """`text` is its standard input. Warnings point at the caller of our caller."""
    said, progress = Said(), Progress(words[0], shows_progress)
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as output:
        given.write(text.encode())
        given.seek(0)
        environment = {**os.environ, "FLIGHTMR_EVENTS": "1", "NO_COLOR": "1"}
        child = subprocess.Popen([BINARY, *words], stdin=given, stdout=output, stderr=subprocess.PIPE, env=environment)
        try:
            assert child.stderr
            listen(child.stderr, said, progress)
            child.stderr.close()
            code = child.wait()
        except BaseException:
            stop(child)
            raise
        finally:
            progress.clear()
        # A large result is used where it lies. A small one is read, since each mapping keeps a file open.
        is_large = output.seek(0, os.SEEK_END) > MAPPED_BYTES
        output.seek(0)
        said.output = mmap.mmap(output.fileno(), 0, access=mmap.ACCESS_READ) if is_large else output.read()
    for message in said.warnings + ([] if code else [f"bad row: {row}" for row in said.bad_rows]):
        warnings.warn(message, FlightmrWarning, stacklevel=3)
    if code:
        raise said.failure(code)
    return said
