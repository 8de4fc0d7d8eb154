"""mapper.py and reducer.py as an mrjob job."""

from pathlib import Path
from typing import Any

from mrjob.job import MRJob
from mrjob.step import MRStep


class RouteDelays(MRJob):
    FILES = [str(Path(__file__).with_name(name)) for name in ("mapper.py", "reducer.py")]

    def steps(self) -> list[Any]:
        return [MRStep(mapper_cmd="python3 mapper.py", reducer_cmd="python3 reducer.py")]


if __name__ == "__main__":
    RouteDelays.run()
