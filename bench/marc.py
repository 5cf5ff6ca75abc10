"""Loads many MARC records, beside the time that pymarc takes only to parse them."""

import time
from pathlib import Path

import pymarc
from harness import mediator, row, table

# pymarc's time grows in step with the file, so it parses only the first records.
PARSED_BY_PYMARC = 20_000
ID_DIGITS = 9


def write_records(data: Path, path: Path, count: int) -> None:
    """Repeats the Government Publishing Office's records, each time with a new id."""
    templates = []
    for file in sorted((data / "marc-binary").glob("*/*.mrc")):
        for record in pymarc.MARCReader(file.read_bytes()):
            record["001"].data = "#" * ID_DIGITS
            templates.append(record.as_marc())
    with path.open("wb") as out:
        for number in range(count):
            identifier = f"{number:0{ID_DIGITS}}".encode()
            out.write(templates[number % len(templates)].replace(b"#" * ID_DIGITS, identifier))


def pymarc_rate(path: Path) -> float:
    start = time.perf_counter()
    with path.open("rb") as file:
        count = sum(1 for _ in zip(range(PARSED_BY_PYMARC), pymarc.MARCReader(file), strict=False))
    return count / (time.perf_counter() - start)


def run(data: Path, folder: Path, count: int = 1_000_000) -> None:
    path = folder / "records.mrc"
    write_records(data, path, count)
    table("MARC records", "MB", "pymarc parses, a second", "We load, a second", "Peak heap, MB")
    parsed = pymarc_rate(path)
    with mediator(folder / "marc", [f"marc={path}"]) as ours:
        total = ours.total({"query": "cql.allRecords = 1"})
        loaded = total / ours.start_seconds
        megabytes = f"{path.stat().st_size / 1e6:,.0f}"
        row(f"{total:,}", megabytes, f"{parsed:,.0f}", f"{loaded:,.0f}", ours.peak_heap)
