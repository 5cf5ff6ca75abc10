"""Proxenos by itself: many schemas, many sources, many records, and joins."""

import csv
import json
import subprocess
from pathlib import Path

from compare import requests, split
from harness import DRIVER, ROOT, drive, medians, mediator, row, table
from questions import QUESTIONS, TITLE_WORDS

ADAPTERS, DELAY_MS = 100, 50
RARE = 50


def rewriting(_: Path, folder: Path) -> None:
    """By the server's own clock, with an empty source of each built-in schema."""
    (folder / "nothing").mkdir(exist_ok=True)
    schemas = sorted(file.stem for file in (ROOT / "rules/crosswalks").glob("*.rules"))
    query = 'dc.title = {} and dc.creator = turner and dc.date within "1800 {}"'
    asked = [{"query": query.format(word, 1820 + n)} for n, word in enumerate(TITLE_WORDS)]
    with mediator(
        folder / "rewrite", [f"{name}:{name}={folder / 'nothing'}" for name in schemas]
    ) as ours:
        ours.search(asked[0])
        first = ours.metric("rewrite_seconds_sum")
        drive(ours.target(asked), seconds=2)
        mean = (ours.metric("rewrite_seconds_sum") - first) / (
            ours.metric("rewrite_seconds_count") - 1
        )
    print(
        f"\nThree clauses for {len(schemas)} schemas: {mean * 1e6:.0f} µs, and {first * 1e3:.1f} ms for the fields' first use."
    )


def sources(data: Path, folder: Path) -> None:
    tate = data / "museum/tate"
    with (
        mediator(folder / "one", split(tate, 1, folder)) as one,
        mediator(folder / "many", split(tate, 100, folder)) as many,
    ):
        table("Question", "1 source", "100 sources")
        for question in QUESTIONS:
            asked = requests(question)
            if [one.total(request) for request in asked] != [
                many.total(request) for request in asked
            ]:
                raise SystemExit(f"{question.name}: the totals differ")
            # Many small indexes take some dozens of searches to make their facets' columns.
            for server in (one, many):
                drive(server.target(asked), seconds=2)
            whole, divided = medians([one.target(asked), many.target(asked)])
            row(question.name, f"{whole:.2f}", f"{divided:.2f} ({divided / whole:.1f}×)")


def adapters(_: Path, folder: Path) -> None:
    with subprocess.Popen(
        [DRIVER, "adapters", str(ADAPTERS), str(DELAY_MS)], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stdout is not None
            addresses = [f"127.0.0.1:{process.stdout.readline().strip()}" for _ in range(ADAPTERS)]
            with mediator(
                folder / "remote", [f"a{n}=grpc://{at}" for n, at in enumerate(addresses)]
            ) as ours:
                asked = {"query": "dc.title = bridge"}
                if ours.total(asked) != 20 * ADAPTERS:
                    raise SystemExit("some adapter's hits are missing")
                urls = [f"http://{address}" for address in addresses]
                alone, bare, mediated = medians(
                    [{"adapters": urls[:1]}, {"adapters": urls}, ours.target([asked])]
                )
        finally:
            process.terminate()
    print(
        f"\n{ADAPTERS} remote adapters: {mediated:.1f} ms. One asked directly takes {alone:.1f} ms ({mediated / alone:.2f}×),"
    )
    print(
        f"and the slowest, when a bare client asks all at once, {bare:.1f} ms ({mediated / bare:.2f}×)."
    )


def records(data: Path, folder: Path) -> None:
    """Tate's works over and over, as a table. Each rare word is in the titles of 50 rows."""
    works = map(json.loads, (data / "museum/tate/artworks.jsonl").read_bytes().splitlines())
    rows = [
        [work.get(key) or "" for key in ("title", "all_artists", "dateText", "medium")]
        for work in works
    ]
    queries = [
        "dc.title = rare{}",
        'dc.title = rare{} and dc.creator = turner and dc.date within "1700 1900"',
    ]
    table(
        "Records",
        "Indexing, s",
        "Its heap, MB",
        "Start, s",
        "Serving heap, MB",
        "A rare word",
        "With a maker and dates",
    )
    for count in (200_000, 2_000_000):
        file, step = folder / f"{count}.csv", count // RARE
        with file.open("w", encoding="utf-8", newline="") as out:
            writer = csv.writer(out)
            writer.writerow(["title", "creator", "date", "medium"])
            for number in range(count):
                title, *rest = rows[number % len(rows)]
                writer.writerow(
                    [f"{title} rare{number % step}" if number % step < 8 else title, *rest]
                )
        with mediator(folder / "large", [f"works:dc={file}"]) as loading:
            pass
        config = folder / "large.toml"
        config.write_text("max_deadline_ms = 60000")
        with mediator(folder / "large", [f"works:dc={file}"], f"--config={config}") as ours:
            asked = [[{"query": query.format(word)} for word in range(8)] for query in queries]
            if ours.total(asked[0][0]) != RARE:
                raise SystemExit("the rare word has another total")
            times = medians([ours.target(batch) for batch in asked])
            # The heap is taken with the columns of two facets made, and broad searches at once.
            broad = [
                {"query": query, "facets": ["creator", "date"], "deadlineMs": 60_000}
                for query in ("dc.creator = turner", "dc.title = the")
            ]
            drive(ours.target(broad), clients=4, seconds=1)
            figures = (
                f"{loading.start_seconds:.0f}",
                loading.peak_heap,
                f"{ours.start_seconds:.2f}",
                ours.peak_heap,
            )
            row(f"{count:,}", *figures, *(f"{time:.2f}" for time in times))


def joins(data: Path, folder: Path) -> None:
    tate = split(data / "museum/tate", 1, folder)
    made = "E22 - P108i - E12 - P14 - E21 - P98i - E67 - P7 - E53"
    table("Path", "Hits", "Requests for keys", "Time")
    for sources, queries in [
        (tate, [f"{made} = leeds", f"{made} = london"]),
        (
            [f"loc={data / 'ead/library-of-congress'}"],
            [f"E78 - P46+ - E22 - P102 - E35 = {word}" for word in ("scrapbook", "correspondence")],
        ),
    ]:
        with mediator(folder / "one", sources) as ours:
            for query in queries:
                answer = ours.search({"query": query})
                steps = sum(step["requests"] for step in answer["joins"])
                row(
                    f"`{query}`",
                    f"{int(answer['total']):,}",
                    steps,
                    f"{medians([ours.target([{'query': query}])])[0]:.1f}",
                )


def loads(data: Path, folder: Path) -> None:
    table("Library of Congress", "Records", "Indexing, s", "Peak heap, MB")
    for copies in (1, 10):
        (location := folder / f"loc-{copies}").mkdir()
        for copy in range(copies):
            (location / str(copy)).symlink_to(data / "ead/library-of-congress")
        with mediator(folder / "loads", [f"loc={location}"]) as ours:
            total = ours.total({"query": "cql.allRecords = 1"})
            row(f"{copies} times", f"{total:,}", f"{ours.start_seconds:.1f}", ours.peak_heap)
