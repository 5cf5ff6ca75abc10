"""Measures what share of the records with a type, or with a language, is counted under a concept.

Usage: concepts.py BINARY DATA, where DATA is the unpacked reference data. It reads the sources of
../shared/search/federation.tsv, and fails below 90% for types or 99% for languages.

A record may be under several values of a facet, so their counts cannot be added up. It is counted
once by a search for any of those values that are concepts.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

FEDERATION = Path(__file__).resolve().parents[3] / "shared/search/federation.tsv"
LEAST = {"type": 0.90, "language": 0.99}
MAX_FACET_VALUES = 1000
# A query has at most 256 clauses and 16 KB.
CLAUSES_PER_EXPLANATION = 50

Json = dict[str, Any]


def run(*command: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def source_options(data: Path) -> list[str]:
    options = []
    for line in FEDERATION.read_text().splitlines():
        name, path = line.split("\t")
        options += ["--source", f"{name}={data / path}"]
    return options


def search(binary: str, options: list[str], *args: str) -> Json:
    """The answer, in which each source's copy of a thing is a record of its own."""
    command = [binary, "search", "--format", "json", "--limit", "1", "--keep-duplicates"]
    answer: Json = json.loads(run(*command, *options, *args))
    if answer["partial"] or not answer["totalIsExact"]:
        sys.exit(f"the answer to {args[0]} is partial, or its total is not exact")
    return answer


def concepts_among(binary: str, options: list[str], field: str, values: list[Json]) -> list[Json]:
    """The values of a facet that are labels of concepts. A facet does not say so, but `explain` does."""
    concepts = []
    for start in range(0, len(values), CLAUSES_PER_EXPLANATION):
        batch = values[start : start + CLAUSES_PER_EXPLANATION]
        query = " or ".join(value["filter"] for value in batch)
        explanation = run(binary, "explain", "--format", "json", *options, query)
        for value in batch:
            note = f'"{value["text"]}" is the {field} {value["text"]}, in '
            if json.dumps(note, ensure_ascii=False)[1:-1] in explanation:
                concepts.append(value)
    return concepts


def totals(answer: Json) -> dict[str, int]:
    by_source = {source["name"]: int(source["total"]) for source in answer["sources"]}
    return by_source | {"All": int(answer["total"])}


def measure(binary: str, options: list[str], field: str) -> float:
    """Prints the share for each source, and returns that for all."""
    facet = ["--facet", f"dc.{field}", "--facet-limit", str(MAX_FACET_VALUES)]
    stating = search(binary, options, f"dc.{field} = *", *facet)
    values = stating["facets"][0]["values"]
    if len(values) == MAX_FACET_VALUES or not all(value["countIsExact"] for value in values):
        sys.exit(f"the facet of dc.{field} is cut short, or its counts are not exact")
    concepts = concepts_among(binary, options, field, values)
    if not concepts:
        sys.exit(f"no value of dc.{field} is a concept")
    counted = totals(search(binary, options, " or ".join(value["filter"] for value in concepts)))

    stated = totals(stating)
    print(f"| Source | Records with a {field} | Under a concept | Share |\n|---|---|---|---|")
    for name, total in stated.items():
        if total:
            print(f"| {name} | {total:,} | {counted[name]:,} | {counted[name] / total:.1%} |")
    others = [(value["text"], int(value["count"])) for value in values if value not in concepts]
    print(f"  {len(concepts)} concepts, {len(others)} other values: {others[:8]}", file=sys.stderr)
    return counted["All"] / stated["All"]


def main(binary: str, data: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--data-dir", folder, *source_options(data)]
        outcomes = [measure(binary, options, field) >= least for field, least in LEAST.items()]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]).resolve())
