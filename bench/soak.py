"""Ten minutes of searches at two replicas, while sources come and go and an adapter is killed."""

import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import postgres
from compare import requests, split
from harness import BINARY, ROOT, Mediator, drive, mediator, row, table
from launch import free_port
from questions import QUESTIONS

MINUTES, ROUNDS = 10, 6
# The first minutes make the columns and templates that the rest use.
WARM = 2


def change(server: Mediator, *args: str) -> None:
    command = [str(BINARY), "sources", "--server", server.url, *args]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def arrival(server: Mediator, name: str) -> float:
    """The seconds until a source answers there."""
    start = time.perf_counter()
    while time.perf_counter() - start < 30:
        for source in server.search({"query": "dc.title = harbour", "limit": 0})["sources"]:
            if (source["name"], source["state"]) == (name, "SOURCE_STATE_ANSWERED"):
                return time.perf_counter() - start
        time.sleep(0.02)
    raise SystemExit(f"{name} never answered at the other replica")


def run(data: Path, folder: Path) -> None:
    sources, address = split(data / "museum/tate", 2, folder), f"127.0.0.1:{free_port()}"
    asked = [request for question in QUESTIONS for request in requests(question)]
    changing = folder / "changing.csv"
    adapter = [str(BINARY), "adapter", "serve", "gallery", "--demo", "--listen", address]
    with postgres.serve([ROOT / "examples/te-manawa.sql"]) as database:
        options = [
            "--registry",
            database,
            "--allow-folder",
            str(folder),
            "--allow-host",
            "127.0.0.1",
        ]
        sources += [f"remote=grpc://{address}", f"tables={database}"]
        with (
            mediator(folder / "first", sources, *options) as first,
            mediator(folder / "second", sources, *options) as second,
            ThreadPoolExecutor() as pool,
        ):
            table("Minute", "Searches", "Heap, MB", "Handles", "Heap of the other", "Its handles")
            levels, delays = [], []
            for minute in range(1, MINUTES + 1):
                start, samples = time.perf_counter(), []
                loads = [
                    pool.submit(drive, replica.target(asked), 2, 58, may_be_partial=True)
                    for replica in (first, second)
                ]
                for turn in range(1, ROUNDS + 1):
                    name = f"s{minute}-{turn}"
                    with subprocess.Popen(adapter, stderr=subprocess.DEVNULL) as process:
                        try:
                            changing.write_text(f"title\nHarbour {name}\n")
                            change(first, "add", f"{name}={changing}")
                            delays.append(arrival(second, name))
                            change(second, "refresh", name)
                            change(second, "remove", name)
                            time.sleep(
                                max(0, start + (turn - 0.2) * 60 / ROUNDS - time.perf_counter())
                            )
                            samples.append(
                                [first.heap(), first.handles(), second.heap(), second.handles()]
                            )
                        finally:
                            process.kill()
                    time.sleep(1)
                levels.append(
                    [statistics.median_high(series) for series in zip(*samples, strict=True)]
                )
                row(
                    minute,
                    f"{sum(len(load.result().milliseconds) for load in loads):,}",
                    *levels[-1],
                )
    print(
        f"\nA new source answered at the other replica after {statistics.median(delays):.2f} s, and at worst {max(delays):.2f} s."
    )
    for series in zip(*levels[WARM:], strict=True):
        if statistics.mean(series[-3:]) > 1.1 * statistics.mean(series[:3]) + 2:
            raise SystemExit(f"this is not level: {series}")
