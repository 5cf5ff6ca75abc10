"""The costliest requests that are within every limit, and what they do to a server."""

import http.client
import itertools
import json
import string
import threading
import time
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from compare import requests, split
from harness import Mediator, Request, drive, mediator, row, table
from questions import QUESTIONS

CLIENTS = 4
SECONDS = 25
MAX_P99_MS = 250
MAX_HEAP_MB = 1000
MAX_OVERRUN_MS = 100
# When a request is cut off. Each of these finds it in another stage of its work.
CUT_AFTER_MS = (150, 600, 1500)

QUERY_BYTES = 16 * 1024
FACETS = (
    "title creator subject description publisher contributor date type format identifier "
    "source language relation coverage rights medium"
)
LARGEST_PAGE: Request = {
    "limit": 1000,
    "facets": [f"dc.{name}" for name in FACETS.split()],
    "facetLimit": 1000,
    "sort": "dc.title,-dc.date,dc.creator,dc.identifier",
}
PAIRS = ["".join(pair) for pair in itertools.product("etaoinshrdlucmfwypvb", repeat=2)]
COMMON_WORDS = "the of and a in to with on for from papers letters paper turner view box"


def either(clauses: Iterable[str]) -> str:
    """As many of `clauses` as one query may have."""
    query = ""
    for clause in itertools.islice(clauses, 256):
        longer = f"{query} or {clause}" if query else clause
        if len(longer) > QUERY_BYTES:
            break
        query = longer
    return query


def any_of(words: Iterable[str], relation: str = "any") -> str:
    return f'cql.serverChoice {relation} "{" ".join(words)[: QUERY_BYTES - 40]}"'


def costliest() -> dict[str, Request]:
    masks = either(f"*{pair}*" for pair in PAIRS)
    triples = ["".join(letters) for letters in itertools.product(string.ascii_lowercase, repeat=3)]
    prefixes = [any_of(f"{word}*" for word in triples[start::5]) for start in range(5)]
    words = either(itertools.cycle(COMMON_WORDS.split()))
    there_and_back = " - P46 - E18 - P46i - E18" * 3
    chain = "E18 - P46+ - E18 - P46i+ - E18 - P102 - E35"
    beginnings = [f"{word[:3]}*" for word in COMMON_WORDS.split() if len(word) > 2]
    long_text = " ".join([*beginnings, "corespondense", *[COMMON_WORDS] * 30])
    return {
        "512 masks": {"query": masks, "filters": [masks], **LARGEST_PAGE},
        "One mask": {"query": "*e*", **LARGEST_PAGE},
        "33 lists of 3,000 prefixes": {"query": prefixes[0], "filters": (prefixes * 7)[:32]},
        "4,000 stems": {"query": any_of(triples, "any/stem"), **LARGEST_PAGE},
        "256 common words, 1,000 hits": {"query": words, "limit": 1000},
        "Paths there and back": {
            "query": either(f"E18{there_and_back} - P102 - E35 = {pair}*" for pair in PAIRS)
        },
        "256 chains of parts": {"query": either(f"{chain} = {pair}*" for pair in PAIRS)},
        "Typed text of 2,000 characters": {"text": long_text[:2000], **LARGEST_PAGE},
        "The deepest page": {"query": "cql.allRecords = 1", "offset": 100_000, **LARGEST_PAGE},
    }


def send(server: Mediator, request: Request) -> http.client.HTTPConnection:
    connection = http.client.HTTPConnection(server.url.removeprefix("http://"))
    connection.request("POST", "/v1/search", json.dumps(request).encode())
    return connection


def ask(server: Mediator, request: Request) -> str:
    """Whether the request is answered wholly or partly, or is refused for its cost."""
    connection = send(server, request)
    reply = connection.getresponse()
    body = reply.read()
    connection.close()
    if reply.status == 429:
        return "refused"
    if reply.status != 200:
        raise SystemExit(f"a request is not within the limits: {body[:300]!r}")
    return "partial" if b'"partial":true' in body else "whole"


def milliseconds_until_idle(server: Mediator, since: float) -> float:
    """From `since` to the last moment at which the server was seen to use a core."""
    last_busy = since
    used = server.cpu_seconds()
    while time.perf_counter() - max(since, last_busy) < 0.25:
        time.sleep(0.005)
        used_before, used = used, server.cpu_seconds()
        if used > used_before:
            last_busy = time.perf_counter()
    return max(0, last_busy - since) * 1000


def overrun_of_deadline(server: Mediator, request: Request, milliseconds: int) -> float:
    connection = send(server, {**request, "deadlineMs": milliseconds})
    deadline = time.perf_counter() + milliseconds / 1000
    connection.getresponse().read()
    answered = time.perf_counter()
    overrun = (answered - deadline) * 1000 + milliseconds_until_idle(server, answered)
    connection.close()
    return max(0, overrun)


def overrun_of_hang_up(server: Mediator, request: Request, milliseconds: int) -> float:
    connection = send(server, request)
    time.sleep(milliseconds / 1000)
    connection.close()
    return milliseconds_until_idle(server, time.perf_counter())


def one_at_a_time(server: Mediator) -> float:
    """Returns the longest overrun."""
    table("Request", "Answer", "Seconds", "Past a deadline", "Past a hang-up")
    overruns = []
    for name, request in costliest().items():
        start = time.perf_counter()
        answer = ask(server, request)
        seconds = time.perf_counter() - start
        late = max(overrun_of_deadline(server, request, cut) for cut in CUT_AFTER_MS)
        abandoned = max(overrun_of_hang_up(server, request, cut) for cut in CUT_AFTER_MS)
        overruns += [late, abandoned]
        row(name, answer, f"{seconds:.1f}", f"{late:.0f}", f"{abandoned:.0f}")
    return max(overruns)


def beside_an_ordinary_client(server: Mediator, clients: int) -> float:
    """Returns the ordinary client's p99."""
    ordinary = server.target([request for question in QUESTIONS for request in requests(question)])
    drive(ordinary)
    costly = list(costliest().values())
    done = threading.Event()

    def keep_asking(client: int) -> Counter[str]:
        answers: Counter[str] = Counter()
        for request in itertools.islice(itertools.cycle(costly), 2 * client, None):
            if done.is_set():
                break
            answers[ask(server, request)] += 1
        return answers

    with ThreadPoolExecutor(clients) as pool:
        askers = [pool.submit(keep_asking, client) for client in range(clients)]
        try:
            timings = drive(ordinary, seconds=SECONDS)
        finally:
            done.set()
    answers = sum((asker.result() for asker in askers), Counter())
    outcomes = ", ".join(f"{count} {answer}" for answer, count in sorted(answers.items()))
    times = [f"{milliseconds:.1f}" for milliseconds in (timings.median, timings.p99)]
    row(clients, outcomes, *times, timings.shed, server.peak_heap)
    return timings.p99


def run(data: Path, folder: Path) -> None:
    sources = [*split(data / "museum/tate", 1, folder), f"loc={data / 'ead/library-of-congress'}"]
    # This builds the indexes, so that the heap of a load is not counted below.
    with mediator(folder / "costly", sources):
        pass
    with mediator(folder / "costly", sources) as server:
        overrun = one_at_a_time(server)
        table("Costly clients", "Their answers", "Median", "p99", "Refused", "Peak heap, MB")
        p99 = beside_an_ordinary_client(server, CLIENTS)
        beside_an_ordinary_client(server, 16 * CLIENTS)
    if overrun > MAX_OVERRUN_MS or p99 > MAX_P99_MS or server.peak_heap > MAX_HEAP_MB:
        raise SystemExit("a target is missed")
