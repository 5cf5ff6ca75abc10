"""Starts mediators, and has the driver time requests."""

import json
import os
import statistics
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parent.parent
RELEASE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
BINARY, DRIVER = RELEASE / "proxenos", RELEASE / "examples/driver"

# What the driver is to ask: see `Target` in driver/src/client.rs.
Target = dict[str, Any]
Request = dict[str, Any]
TURNS = 3


@dataclass
class Timings:
    milliseconds: list[float]
    shed: int
    seconds: float

    @property
    def median(self) -> float:
        return statistics.median(self.milliseconds)

    @property
    def p99(self) -> float:
        return statistics.quantiles(self.milliseconds, n=100)[-1]

    @property
    def rate(self) -> float:
        return len(self.milliseconds) / self.seconds


def drive(
    target: Target, clients: int = 1, seconds: float = 0.4, may_be_partial: bool = False
) -> Timings:
    job = json.dumps(
        {"target": target, "clients": clients, "seconds": seconds, "may_be_partial": may_be_partial}
    )
    done = subprocess.run([DRIVER], input=job, stdout=subprocess.PIPE, text=True, check=True)
    return Timings(**json.loads(done.stdout))


def medians(targets: Sequence[Target]) -> list[float]:
    """The targets take turns, so that the machine's load falls on all alike."""
    turns = [[drive(target).median for target in targets] for _ in range(TURNS)]
    return [statistics.median(times) for times in zip(*turns, strict=True)]


def fetch(url: str, body: bytes | None = None) -> bytes:
    with build_opener(ProxyHandler({})).open(url, body) as reply:
        return bytes(reply.read())


def table(*headings: str) -> None:
    print(f"\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


class Mediator:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        self.process = process
        self.peak_heap = 0
        assert process.stderr is not None
        start, log = time.perf_counter(), []
        threading.Thread(target=self._watch, daemon=True).start()
        for line in process.stderr:
            log.append(line)
            if line.startswith("listening on"):
                break
        else:
            raise SystemExit("".join(log))
        self.start_seconds = time.perf_counter() - start
        self.url = f"http://{line.split()[-1]}"
        threading.Thread(target=process.stderr.read, daemon=True).start()

    def _watch(self) -> None:
        while heap := self.heap():
            self.peak_heap = max(self.peak_heap, heap)
            time.sleep(0.1)

    def heap(self) -> int:
        """In MB: resident memory that no file backs. An index's mapped pages are the system's to drop."""
        try:
            status = Path(f"/proc/{self.process.pid}/status").read_text()
            return int(status.split("RssAnon:")[1].split()[0]) // 1024 + 1
        except (OSError, IndexError):
            return 0

    def cpu_seconds(self) -> float:
        """The processor time that it has used."""
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        user_ticks, system_ticks = map(int, fields[11:13])
        return (user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK")

    def handles(self) -> int:
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def target(self, requests: Sequence[Request]) -> Target:
        return {"mediator": [self.url, requests]}

    def search(self, request: Request) -> dict[str, Any]:
        return dict(json.loads(fetch(f"{self.url}/v1/search", json.dumps(request).encode())))

    def total(self, request: Request) -> int:
        answer = self.search(request)
        if not answer["totalIsExact"] or len(answer["hits"]) != min(20, int(answer["total"])):
            raise SystemExit(f"{request}: {answer['sources']}")
        return int(answer["total"])

    def metric(self, name: str) -> float:
        lines = fetch(f"{self.url}/metrics").decode().splitlines()
        return sum(
            float(line.split()[-1]) for line in lines if line.startswith(f"proxenos_{name} ")
        )


@contextmanager
def mediator(folder: Path, sources: Sequence[str], *options: str) -> Iterator[Mediator]:
    command = [str(BINARY), "serve", "--listen", "127.0.0.1:0", "--data-dir", str(folder), *options]
    command += [f"--source={source}" for source in sources]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield Mediator(process)
        finally:
            process.terminate()
