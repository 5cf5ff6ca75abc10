"""Measures how many real dates are read, and how they agree with their institutions' own years.

Usage: dates.py BINARY DATA, where DATA is the unpacked reference data. It fails below 97%.
"""

import csv
import html
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

LEAST = 0.97
RULES = "schema d\nid id\nrecord E22\nfield text: P108i - E12 - P4 - E52\n  date\n"
HAS_YEAR = re.compile(r"\d{3}|\d\s*(BC|AD|B\.C)|centur", re.IGNORECASE)
# Here the institution's years say something else than the text: they put a number to an open end,
# a part of a period or a century's edge, or choose among several dates.
OWN_JUDGEMENT = re.compile(
    r"before|after|earl|mid|late|half|quarter|centur|\dth c|\d'?s|\d{3}.*([,;(/]|or |and ).*\d{3}",
    re.IGNORECASE,
)
# Carnegie and Williams widen an uncertain date by some years; Tate and the Library do not.
UNCERTAIN = re.compile(r"\bc(a|irca)?\b|\?|possibly|probably|about", re.IGNORECASE)

Years = tuple[int, int]
Row = tuple[str, Years | None]


def years(start: object, end: object) -> Years | None:
    first, last = (re.fullmatch(r"(-?\d{1,4})(-\d\d(-\d\d)?)?", str(y)) for y in (start, end))
    return (int(first[1]), int(last[1])) if first and last and int(first[1]) else None


def tate(data: Path) -> Iterator[Row]:
    for line in (data / "museum/tate/artworks.jsonl").read_bytes().splitlines():
        work = json.loads(line)
        stated = work.get("dateRange") or {}
        yield work.get("dateText") or "", years(stated.get("startYear"), stated.get("endYear"))


def carnegie(data: Path) -> Iterator[Row]:
    for file in sorted((data / "museum/carnegie").glob("*.jsonl")):
        for work in map(json.loads, file.read_bytes().splitlines()):
            ends = (work["creation_date_earliest"], work["creation_date_latest"])
            # Before 1582 its 1 January is written as the Julian day, late in the year before.
            ends_fixed = (
                int(end[:4]) + 1 if end and end < "1582" and end[5:9] == "12-2" else end
                for end in ends
            )
            yield work["creation_date"] or "", years(*ends_fixed)


def williams(data: Path) -> Iterator[Row]:
    with (data / "museum/williams/wcma-collection.csv").open(newline="") as file:
        for work in csv.DictReader(file):
            stated = years(work["creation_date_earliest"], work["creation_date_latest"])
            yield work["creation_date"] or "", stated


def congress(data: Path) -> Iterator[Row]:
    for file in sorted((data / "ead/library-of-congress").glob("*.xml")):
        for tag, text in re.findall(
            r"(?s)<unitdate\b([^>]*)(?<!/)>(.*?)</unitdate>", file.read_text()
        ):
            normal = re.search(r'normal="([^"]*)"', tag)
            ends = normal[1].split("/") if normal else [""]
            yield html.unescape(re.sub("<[^>]*>", " ", text)), years(ends[0], ends[-1])


def readings(binary: str, texts: list[str]) -> dict[str, Years]:
    """The outer years of each text that is read, from its export."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "d.rules").write_text(RULES)
        lines = (json.dumps({"id": f"n{n}x", "text": text}) for n, text in enumerate(texts))
        Path(folder, "d.jsonl").write_text("\n".join(lines))
        command = [binary, "export", "--data-dir", "data", "--source", "d:d.rules=d.jsonl"]
        graph = subprocess.run(
            command, cwd=folder, check=True, capture_output=True, text=True
        ).stdout
    found: dict[str, dict[str, list[int]]] = defaultdict(lambda: {"a": [], "b": []})
    for number, side, year in re.findall(r'(?m)^<\S*n(\d+)x\S* <\S*P82([ab])\S* "(-?\d+)', graph):
        found[texts[int(number)]][side].append(int(year))
    return {
        t: (min(e["a"], default=-(10**9)), max(e["b"], default=10**9)) for t, e in found.items()
    }


def main(binary: str, data: Path) -> None:
    sets = {
        "Tate": tate,
        "Carnegie": carnegie,
        "Williams": williams,
        "Library of Congress": congress,
    }
    print(
        "| Set | Dates | Read | With own years | Overlap | Comparable | Same years |\n|---|---|---|---|---|---|---|"
    )
    lowest = 1.0
    for name, rows_of in sets.items():
        rows = [
            (" ".join(text.split()), stated)
            for text, stated in rows_of(data)
            if HAS_YEAR.search(text)
        ]
        ours = readings(binary, sorted({text for text, _ in rows}))
        both = [(text, ours[text], stated) for text, stated in rows if stated and text in ours]
        widens = name in ("Carnegie", "Williams")
        alike = [
            r
            for r in both
            if not OWN_JUDGEMENT.search(r[0]) and not (widens and UNCERTAIN.search(r[0]))
        ]
        read = sum(text in ours for text, _ in rows) / len(rows)
        overlap = sum(a[0] <= b[1] and b[0] <= a[1] for _, a, b in both) / len(both)
        same = sum(a == b for _, a, b in alike) / len(alike)
        print(
            f"| {name} | {len(rows):,} | {read:.1%} | {len(both):,} | {overlap:.1%} | {len(alike):,} | {same:.1%} |"
        )
        unread = Counter(text for text, _ in rows if text not in ours)
        differ = Counter(f"{text} as {a}, not {b}" for text, a, b in alike if a != b)
        print(
            f"  unread: {unread.most_common(8)}\n  differ: {differ.most_common(8)}", file=sys.stderr
        )
        lowest = min(lowest, read, overlap, same)
    sys.exit(lowest < LEAST)


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]))
