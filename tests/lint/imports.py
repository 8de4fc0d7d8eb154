"""Fails if the imports of a crate run in a circle, among its files or among its folders.

A name counts as imported from the file that defines it, so a `pub use` neither makes a circle nor hides one.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

RustPath = tuple[str, ...]

# Comments, characters, raw strings, strings, and the unit tests at a file's end.
NOT_CODE = re.compile(r"""//.*|'(?:[^'\\]|\\.)'|r#"(?s:.*?)"#|"(?:[^"\\]|\\(?s:.))*"|\nmod tests \{(?s:.*)""")
USE = re.compile(r"^(pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)
INLINE = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


def leaves(tree: str) -> Iterator[tuple[str, RustPath]]:
    """Each name that a `use` tree brings in, with its path."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        items = (group[1] + item.strip() for item in group[2].split(",") if item.strip())
        tree = tree[: group.start()] + ",".join(items) + tree[group.end() :]
    for item in tree.split(","):
        path, _, alias = item.strip().removesuffix("::self").partition(" as ")
        yield alias or path.split("::")[-1], tuple(path.split("::"))


class Crate:
    def __init__(self, source: Path) -> None:
        self.names: dict[RustPath, dict[str, RustPath]] = {(): {}}
        self.needs: dict[RustPath, list[RustPath]] = {}
        for file in sorted(set(source.rglob("*.rs")) - set(source.glob("bin/*"))):
            module = tuple(
                part for part in file.relative_to(source).with_suffix("").parts if part not in ("lib", "mod")
            )
            code = NOT_CODE.sub("", file.read_text())
            imported = [(public, leaf) for public, tree in USE.findall(code) for leaf in leaves(tree)]
            body = USE.sub("", code)
            self.names[module] = dict(leaf for _, leaf in imported)
            used = [
                path for public, (name, path) in imported if not public or re.search(rf"\b{re.escape(name)}\b", body)
            ]
            self.needs[module] = used + [tuple(path.split("::")) for path in INLINE.findall(body)]

    def is_own(self, module: RustPath, first: str) -> bool:
        return first in ("crate", "super", "self") or (*module, first) in self.names

    def home(self, module: RustPath, path: RustPath) -> RustPath | None:
        """The module that defines what `path` names in `module`. None for another crate's item."""
        for at, name in enumerate(path):
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in self.names:
                module = (*module, name)
            elif (target := self.names[module].get(name)) and self.is_own(module, target[0]):
                return self.home(module, target + path[at + 1 :])
            else:
                return module if at else None
        return None

    def circles(self) -> Iterator[str]:
        # One graph for each folder, whose nodes are its files and the folders in it.
        graphs: dict[RustPath, dict[RustPath, set[RustPath]]] = defaultdict(lambda: defaultdict(set))
        for module, paths in self.needs.items():
            for other in {self.home(module, path) for path in paths}:
                if other is not None and other != module:
                    depth = next(at for at in range(99) if module[: at + 1] != other[: at + 1])
                    graphs[module[:depth]][module[: depth + 1]].add(other[: depth + 1])
        for graph in graphs.values():
            try:
                TopologicalSorter(graph).prepare()
            except CycleError as circle:
                yield " -> ".join("::".join(("crate", *module)) for module in reversed(circle.args[1]))


def main() -> int:
    found = [f"{source}: {circle}" for source in sys.argv[1:] for circle in Crate(Path(source)).circles()]
    print(*found, sep="\n", end="\n" if found else "")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
