"""Typed text and suggestions, over several real sources together."""

import http.client
import json
import statistics
import string
import time
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from compare import split
from harness import Mediator, medians, mediator, row, table

TEXTS = (
    "ophelia",
    "horses",
    "picaso",
    "turner's castles",
    "paintings of dogs 19th century",
    "lincoln letters 1860s",
    "what did people write home from the war about food and the weather",
)
BEGUN = [
    "harbour at",
    "correspondence",
    "joseph mallord",
    "view of the river",
    "washington",
    "study for a",
]
MAX_SUGGEST_MS = 10


def searches(server: Mediator) -> None:
    table("Text", "Hits", "Time")
    for text in TEXTS:
        request = {"text": text}
        (median,) = medians([server.target([request])])
        row(text, f"{server.total(request):,}", f"{median:.1f}")


def suggestions(server: Mediator) -> None:
    """Each letter, and each start of some texts. The first round fills the server's caches."""
    prefixes = [*string.ascii_lowercase]
    prefixes += [text[:length] for text in BEGUN for length in range(2, len(text) + 1)]
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc)

    def milliseconds(prefix: str) -> float:
        start = time.perf_counter()
        connection.request("GET", f"/v1/suggest?{urlencode({'text': prefix})}")
        if not json.load(connection.getresponse())["suggestions"] and len(prefix) < 4:
            raise SystemExit(f"nothing completes {prefix!r}")
        return (time.perf_counter() - start) * 1000

    table("Suggestions", "Median", "Slowest")
    for name in ("First use of a prefix", "Later uses"):
        times = [milliseconds(prefix) for prefix in prefixes]
        row(name, f"{statistics.median(times):.1f}", f"{max(times):.1f}")
    if max(times) > MAX_SUGGEST_MS:
        raise SystemExit("a suggestion is too slow")


def run(data: Path, folder: Path) -> None:
    sources = [
        *split(data / "museum/tate", 1, folder),
        f"loc={data / 'ead/library-of-congress'}",
        f"williams={data / 'museum/williams/wcma-collection.csv'}",
        f"carnegie={data / 'museum/carnegie'}",
    ]
    with mediator(folder / "text", sources) as server:
        print(f"\n{server.total({'query': 'cql.allRecords = 1'}):,} records")
        suggestions(server)
        searches(server)
