"""What the tests that need Python's libraries share."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def shell(tmp_path_factory):
    """Runs a shell line in a folder that has `data` and `real`, and returns what it prints."""
    folder = tmp_path_factory.mktemp("work")
    (folder / "data").symlink_to(ROOT / "data")
    (folder / "real").symlink_to(Path(os.environ["FLIGHTMR_REAL"]).resolve(strict=True))
    environment = {**os.environ, "PATH": f"{ROOT / 'bin'}:{os.environ['PATH']}"}

    def run(script):
        done = subprocess.run(["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run.folder = folder
    return run
