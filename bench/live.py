"""Times a mediated search against the same native query sent directly, over PostgreSQL and Zebra.

    python3 bench/live.py target/release/proxenos artworks.jsonl

The records are Tate's artworks, as one flat Dublin Core table and as Dublin Core XML. Both sides
fetch the first 20 records and the total, over one connection that stays open, and take turns, so
that the machine's load falls on both alike. It needs the packages in .ci/requirements.txt.
"""

import argparse
import csv
import http.client
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode, urlsplit
from xml.sax.saxutils import escape

import grpc
import psycopg

ROOT = Path(__file__).resolve().parent.parent
sys.path += [str(ROOT / "tests" / "servers"), str(ROOT / "proto")]
import postgres
import zebra

messages, services = grpc.protos_and_services("proxenos/v1/mediator.proto")

FIELDS = ["identifier", "title", "creator", "date", "format"]
PAGE = 20
# As the adapter orders it. By the bare key PostgreSQL ignores the text index, and is far slower.
ORDER = "coalesce(identifier, identifier)"
ROUNDS = 200
WARM_UP = 20

TITLE, CREATOR = (
    f"to_tsvector('simple', {column}) @@ to_tsquery('simple', %s)"
    for column in ["title", "creator"]
)
# Each query in CQL, which Zebra takes too, and as a condition with its parameters for PostgreSQL.
QUERIES = [
    ("dc.title = tintern", TITLE, ["tintern"]),
    ("dc.title = bridge", TITLE, ["bridge"]),
    ("dc.title = castle and dc.creator = turner", f"{TITLE} AND {CREATOR}", ["castle", "turner"]),
    ('dc.title any "church abbey"', TITLE, ["church | abbey"]),
]


def write_records(artworks: Path, folder: Path) -> None:
    with artworks.open(encoding="utf-8") as lines:
        works = [json.loads(line) for line in lines]
    rows = [
        [work.get(key) or "" for key in ["acno", "title", "all_artists", "dateText", "medium"]]
        for work in works
    ]
    with (folder / "works.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    (folder / "works.sql").write_text(
        f"""CREATE TABLE works ({", ".join(f"{field} text" for field in FIELDS)}, PRIMARY KEY (identifier));
        \\copy works FROM '{folder / "works.csv"}' CSV
        CREATE INDEX ON works USING gin (to_tsvector('simple', title));
        CREATE INDEX ON works USING gin (to_tsvector('simple', creator));
        VACUUM ANALYZE works;"""
    )
    spaces = 'xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/"'
    with (folder / "works.xml").open("w", encoding="utf-8") as file:
        file.write(f"<all {spaces}>\n")
        for row in rows:
            elements = "".join(
                f"<dc:{name}>{escape(text)}</dc:{name}>"
                for name, text in zip(FIELDS, row, strict=True)
            )
            file.write(f"<oai_dc:dc>{elements}</oai_dc:dc>\n")
        file.write("</all>\n")


@contextmanager
def mediator(binary: Path, source: str, folder: Path) -> Iterator[Callable[[str], int]]:
    command = [
        str(binary),
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--data-dir",
        str(folder),
        "--source",
        source,
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr is not None
        try:
            address = next(
                line.split()[-1] for line in process.stderr if line.startswith("listening on")
            )
            client = services.MediatorStub(grpc.insecure_channel(address))

            def search(query: str) -> int:
                answer = client.Search(messages.SearchRequest(query=query, limit=PAGE))
                if answer.partial or len(answer.hits) != min(PAGE, answer.total):
                    raise SystemExit(f"{query}: {answer.sources}")
                return int(answer.total)

            yield search
        finally:
            process.terminate()


def ask_postgres(connection: psycopg.Connection[Any], condition: str, words: list[str]) -> int:
    page = f"SELECT * FROM works WHERE {condition} ORDER BY {ORDER} LIMIT {PAGE}"
    connection.execute(page, words).fetchall()
    return int(
        connection.execute(f"SELECT count(*) FROM works WHERE {condition}", words).fetchall()[0][0]
    )


def ask_zebra(connection: http.client.HTTPConnection, path: str, query: str) -> int:
    parameters = {
        "version": "1.2",
        "operation": "searchRetrieve",
        "query": query,
        "maximumRecords": PAGE,
    }
    connection.request("GET", f"{path}?{urlencode(parameters, quote_via=quote)}")
    return int(re.findall(rb"numberOfRecords>(\d+)", connection.getresponse().read())[0])


def compare(peer: str, query: str, direct: Callable[[], int], mediated: Callable[[], int]) -> None:
    total = direct()
    if mediated() != total:
        raise SystemExit(f"{peer}, {query}: {total} directly, and {mediated()} mediated")
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(WARM_UP + ROUNDS):
        for ask, taken in zip([direct, mediated], times, strict=True):
            start = time.perf_counter()
            ask()
            taken.append(1000 * (time.perf_counter() - start))
    plain, through = (statistics.median(taken[WARM_UP:]) for taken in times)
    print(f"| {peer} | `{query}` | {total:,} | {plain:.2f} | {through:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", type=Path)
    parser.add_argument("artworks", type=Path)
    args = parser.parse_args()
    print(f"Median of {ROUNDS}, in ms, on {os.cpu_count()} cores\n")
    print("| Source | Query | Hits | Direct | Mediated |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_records(args.artworks, folder)
        options = "#trust_matching=true&text_index.title=simple&text_index.creator=simple"
        with (
            postgres.serve([folder / "works.sql"]) as url,
            psycopg.connect(url, autocommit=True) as database,
            mediator(args.binary, f"works={url}{options}", folder) as search,
        ):
            for query, condition, words in QUERIES:
                compare(
                    "PostgreSQL",
                    query,
                    partial(ask_postgres, database, condition, words),
                    partial(search, query),
                )
        with (
            zebra.serve([folder / "works.xml"], format="dc") as url,
            mediator(args.binary, f"works=sru+{url}#trust_matching=true", folder) as search,
        ):
            server = http.client.HTTPConnection(urlsplit(url).netloc)
            for query, _, _ in QUERIES:
                compare(
                    "Zebra",
                    query,
                    partial(ask_zebra, server, urlsplit(url).path, query),
                    partial(search, query),
                )


if __name__ == "__main__":
    main()
