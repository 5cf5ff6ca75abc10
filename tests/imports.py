"""Fail if Rust files, the folders they are in, or the portal's modules import each other in a circle.

A name counts as imported from the file that defines it, whatever re-exports it. Tests are left out.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
USE = re.compile(r"^\s*(pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)

Module = tuple[str, ...]
Graph = dict[str, set[str]]


def paths(tree: str) -> Iterator[tuple[str, Module]]:
    """Each name that a `use` brings in, with its path."""
    heads: list[Module] = [()]
    for text, sign in re.findall(r"([^{},]*)([{},])", tree + ","):
        path, _, alias = text.strip().partition(" as ")
        full_path = heads[-1] + tuple(part for part in path.split("::") if part not in ("", "self"))
        if sign == "{":
            heads.append(full_path)
        elif path:
            yield alias or full_path[-1], full_path
        if sign == "}":
            heads.pop()


class Crate:
    def __init__(self, source: Path) -> None:
        self.code: dict[Module, str] = {}
        for file in source.rglob("*.rs"):
            parts = file.relative_to(source).with_suffix("").parts
            if not {"tests", "testing", "main"} & set(parts):
                code = re.split(r"#\[cfg\(test\)\]\nmod \w+ \{", file.read_text())[0]
                module = parts[:-1] if parts[-1] in ("mod", "lib") else parts
                self.code[module] = re.sub(r"^\s*//.*", "", code, flags=re.MULTILINE)
        self.names = {
            module: dict(pair for _, tree in USE.findall(code) for pair in paths(tree))
            for module, code in self.code.items()
        }

    def origin(self, at: Module, path: Module) -> Module | None:
        """The module that defines what `path` names; `None` for another crate."""
        if path[0] not in ("crate", "super") and (*at, path[0]) not in self.code:
            return None
        for part in path:
            if part in ("crate", "super"):
                at = at[:-1] if part == "super" else ()
            elif (*at, part) in self.code:
                at = (*at, part)
            else:
                return self.origin(at, self.names[at][part]) if part in self.names[at] else at
        return at

    def imports(self, module: Module) -> set[Module]:
        body = USE.sub("", self.code[module])
        named = [tuple(path.split("::")) for path in re.findall(r"\b\w+(?:::\w+)+", body)]
        for is_public, tree in USE.findall(self.code[module]):
            for name, path in paths(tree):
                if not is_public or re.search(rf"\b{re.escape(name)}\b", body):
                    named.append(path)
        return {found for path in named if (found := self.origin(module, path)) is not None} - {
            module
        }


def graphs() -> Iterator[Graph]:
    for source in [ROOT / "src", *ROOT.glob("adapters/*/src"), *ROOT.glob("crates/*/src")]:
        crate, place = Crate(source), source.relative_to(ROOT)
        files: Graph = defaultdict(set)
        siblings: Graph = defaultdict(set)
        for module in crate.code:
            for other in crate.imports(module):
                files[str(Path(place, *module))].add(str(Path(place, *other)))
                for depth, (ours, theirs) in enumerate(zip(module, other, strict=False)):
                    if ours != theirs:
                        folder = Path(place, *module[:depth])
                        siblings[str(folder / ours)].add(str(folder / theirs))
                        break
        yield from (files, siblings)
    scripts = (ROOT / "portal").glob("*.js")
    yield {file.name: set(re.findall(r'from "\./(.+?)"', file.read_text())) for file in scripts}


def main() -> None:
    circles, imports = set(), 0
    for graph in graphs():
        imports += sum(map(len, graph.values()))
        while True:
            try:
                TopologicalSorter(graph).prepare()
                break
            except CycleError as error:
                circle = error.args[1][::-1]
                circles.add(" → ".join(circle))
                graph[circle[0]].remove(circle[1])
    if circles or not imports:
        sys.exit("\n".join(sorted(circles)) or "no import was found")
    print(f"{imports} imports, and no circle")


if __name__ == "__main__":
    main()
