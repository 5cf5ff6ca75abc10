"""Loads Tate's artworks into each peer, and puts the questions in its language."""

import csv
import json
import re
import subprocess
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode
from xml.sax.saxutils import escape

import postgres
import psycopg
import virtuoso
import zebra
from harness import BINARY, Target, fetch
from questions import Question

SHOWN = [
    "acno",
    "title",
    "all_artists",
    "dateText",
    "medium",
    "dimensions",
    "creditLine",
    "url",
    "classification",
]
WORDS = ["title_words", "maker_words", "subject_words", "birthplace_words"]
TUNING = {"shared_buffers": "1GB", "work_mem": "64MB", "jit": "off", "random_page_cost": "1.1"}


@dataclass
class Work:
    shown: list[str]
    makers: list[str]
    subjects: list[str]
    # In the order of WORDS.
    words: list[str]
    years: tuple[str, str]


def folded(texts: list[str]) -> str:
    plain = (
        c
        for c in unicodedata.normalize("NFKD", " ".join(texts).lower())
        if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W_]+", "".join(plain)))


def leaves(subject: dict[str, Any]) -> list[str]:
    inner = subject.get("children")
    return [name for one in inner for name in leaves(one)] if inner else [subject.get("name", "")]


def export(sources: list[str], folder: Path) -> list[Path]:
    """Our own RDF, as two files for two loaders."""
    halves = [folder / "first.nt", folder / "second.nt"]
    for half, share in zip(halves, (sources[::2], sources[1::2]), strict=True):
        with half.open("wb") as file:
            options = [f"--source={source}" for source in share]
            subprocess.run(
                [BINARY, "export", "--data-dir", folder, *options], stdout=file, check=True
            )
    return halves


def flattened(tate: Path) -> list[Work]:
    """Each work as one row, with its makers' birthplaces joined in beforehand."""
    with (tate / "artist_data.csv").open(encoding="utf-8-sig") as file:
        born = {int(artist["id"]): artist["placeOfBirth"] for artist in csv.DictReader(file)}
    works = []
    for work in map(json.loads, (tate / "artworks.jsonl").read_bytes().splitlines()):
        makers, subjects = work["contributors"], leaves(work.get("subjects", {}))
        names = [maker[key] for maker in makers for key in ("fc", "mda")]
        places = [born.get(maker["id"], "") for maker in makers]
        words = [folded(texts) for texts in ([work["title"]], names, subjects, places)]
        works.append(
            Work([work.get(key) or "" for key in SHOWN], names[::2], subjects, words, years(work))
        )
    return works


def years(work: dict[str, Any]) -> tuple[str, str]:
    """Where Tate's own are missing or no numbers, those of a plain text such as c.1801-10."""
    stated = work.get("dateRange") or {}
    first, last = str(stated.get("startYear")), str(stated.get("endYear"))
    if first.isdecimal() and last.isdecimal() and first <= last:
        return first, last
    if found := re.fullmatch(r"[?c. ]*(\d{4})(?:[–-](\d{1,4}))?", work.get("dateText") or ""):
        return found[1], found[1][: 4 - len(found[2] or "")] + (found[2] or "")
    return "", ""


class Postgres:
    name = "PostgreSQL"

    def __init__(self, url: str, seconds: float) -> None:
        self.url, self.load_seconds = url, seconds

    def forms(self, question: Question) -> list[Target]:
        """One statement for all, with the total by a window or by a subquery."""
        shown, where = f"{', '.join(SHOWN)}, subjects", f"FROM works WHERE {question.sql}"
        statements = [
            f"SELECT count(*) OVER (), {shown} {where} LIMIT 20",
            f"SELECT (SELECT count(*) {where}), {shown} {where} LIMIT 20",
        ]
        if question.has_facets:
            facet = "(SELECT json_agg(f) FROM (SELECT {}, count(*) FROM found GROUP BY 1 ORDER BY 2 DESC LIMIT 10) f)"
            counts = f"(SELECT count(*) FROM found), {facet.format('unnest(makers)')}, {facet.format('classification')}"
            statements = [
                f"WITH found AS MATERIALIZED (SELECT makers, classification {where}) SELECT {counts}, {shown} {where} LIMIT 20"
            ]
        parameters = [[term for term in terms if term] for terms in question.terms]
        return [
            {"postgres": [self.url, [(sql, values) for values in parameters]]} for sql in statements
        ]

    def totals(self, form: Target) -> list[int]:
        with psycopg.connect(self.url, cursor_factory=psycopg.RawCursor) as database:
            return [
                database.execute(sql, values).fetchall()[0][0]
                for sql, values in form["postgres"][1]
            ]


@contextmanager
def start_postgres(works: list[Work], folder: Path) -> Iterator[Postgres]:
    def array(texts: list[str]) -> str:
        return (
            "{"
            + ",".join(json.dumps(" ".join(text.split()), ensure_ascii=False) for text in texts)
            + "}"
        )

    with (folder / "works.csv").open("w", encoding="utf-8", newline="") as file:
        rows = ([*w.words, *w.years, *w.shown, array(w.makers), array(w.subjects)] for w in works)
        csv.writer(file).writerows(rows)
    columns = [f"{name} tsvector" for name in WORDS] + ["first_year int", "last_year int"]
    columns += [f"{name} text" for name in SHOWN] + ["makers text[]", "subjects text[]"]
    indexes = "".join(f"CREATE INDEX ON works USING gin ({name});" for name in WORDS)
    (folder / "works.sql").write_text(
        f"""CREATE TABLE works ({", ".join(columns)});
        \\copy works FROM '{folder / "works.csv"}' CSV
        {indexes} CREATE INDEX ON works (first_year, last_year); VACUUM ANALYZE works;"""
    )
    start = time.perf_counter()
    with postgres.serve([folder / "works.sql"], tuning=TUNING) as url:
        yield Postgres(url, time.perf_counter() - start)


class Virtuoso:
    name = "Virtuoso"

    def __init__(self, url: str, seconds: float) -> None:
        self.url, self.load_seconds = url, seconds

    def forms(self, question: Question) -> list[Target]:
        """The total and 20 bare IRIs, in one request or in one for each."""

        def url(query: str) -> str:
            prefixed = f"PREFIX : <http://www.cidoc-crm.org/cidoc-crm/> {query}"
            return f"{self.url}?{urlencode({'query': prefixed, 'format': 'text/csv'})}"

        def parts(pattern: str) -> list[str]:
            facet = "SELECT ?value (COUNT(DISTINCT ?work) AS ?n) {{ {} {} }} GROUP BY ?value ORDER BY DESC(?n) LIMIT 10"
            paths = [
                "?work :P108i_was_produced_by [ :P14_carried_out_by ?value ]",
                "?work :P2_has_type [ :P1_is_identified_by [ :P190_has_symbolic_content ?value ] ]",
            ]
            facets = [facet.format(pattern, path) for path in paths if question.has_facets]
            return [
                f"SELECT (COUNT(DISTINCT ?work) AS ?total) {{ {pattern} }}",
                f"SELECT DISTINCT ?work {{ {pattern} }} LIMIT 20",
                *facets,
            ]

        each = [parts(pattern) for pattern in question.each(question.sparql)]
        unions = (" UNION ".join(f"{{ {part} }}" for part in selects) for selects in each)
        together = [[url(f"SELECT ?total ?work ?value ?n {{ {union} }}")] for union in unions]
        return [{"http": together}, {"http": [[url(part) for part in selects] for selects in each]}]

    def totals(self, form: Target) -> list[int]:
        return [int(re.findall(rb"(?m)^\d+", fetch(urls[0]))[0]) for urls in form["http"]]


@contextmanager
def start_virtuoso(halves: list[Path]) -> Iterator[Virtuoso]:
    with virtuoso.warehouse(halves) as (url, seconds):
        yield Virtuoso(url, seconds)


class Zebra:
    name = "Zebra"

    def __init__(self, url: str, seconds: float) -> None:
        self.url, self.load_seconds = url, seconds

    def forms(self, question: Question) -> list[Target]:
        """None for facets, which this set-up does not offer over SRU."""
        start = f"{self.url}?version=1.2&operation=searchRetrieve&maximumRecords=20&query="
        requests = [[start + quote(query)] for query in question.each(question.zebra)]
        return [] if question.has_facets else [{"http": requests}]

    def totals(self, form: Target) -> list[int]:
        return [
            int(re.findall(rb"numberOfRecords>(\d+)", fetch(urls[0]))[0]) for urls in form["http"]
        ]


@contextmanager
def start_zebra(works: list[Work], folder: Path) -> Iterator[Zebra]:
    """The years are words that sort, and the birthplaces are in the index of identifiers."""
    with (folder / "works.xml").open("w", encoding="utf-8") as file:
        file.write('<all xmlns="http://purl.org/dc/elements/1.1/">\n')
        for work in works:
            title, makers, subjects, places = work.words
            dates = f"s{work.years[0]} e{work.years[1]}" if work.years[0] else ""
            fields = {
                "title": title,
                "creator": makers,
                "subject": subjects,
                "date": dates,
                "format": work.shown[4],
            }
            elements = "".join(f"<{name}>{escape(text)}</{name}>" for name, text in fields.items())
            file.write(
                f"<dc><identifier>{work.shown[0]}</identifier><identifier>{places}</identifier>{elements}</dc>\n"
            )
        file.write("</all>\n")
    start = time.perf_counter()
    with zebra.serve([folder / "works.xml"], format="dc") as url:
        yield Zebra(url, time.perf_counter() - start)
