"""Proxenos against its peers, on Tate's artworks."""

import statistics
from contextlib import ExitStack
from pathlib import Path

import peers
from harness import Request, Target, drive, medians, mediator, row, table
from questions import QUESTIONS, Question

CLIENTS = 64
Peer = peers.Postgres | peers.Virtuoso | peers.Zebra


def requests(question: Question) -> list[Request]:
    facets = ["creator", "type"] if question.has_facets else []
    return [{"query": query, "facets": facets} for query in question.each(question.cql)]


def split(tate: Path, parts: int, folder: Path) -> list[str]:
    """The works dealt out over some sources, and the artists as one more."""
    lines = (tate / "artworks.jsonl").read_bytes().splitlines(keepends=True)
    files = [folder / f"works-{part}-of-{parts}.jsonl" for part in range(parts)]
    for part, file in enumerate(files):
        if not file.exists():
            file.write_bytes(b"".join(lines[part::parts]))
    return [f"{file.stem}:tate={file}" for file in files] + [f"artists={tate / 'artist_data.csv'}"]


def best_form(peer: Peer, question: Question, totals: list[int]) -> Target | None:
    forms = peer.forms(question)
    for form in forms:
        if (theirs := peer.totals(form)) != totals:
            raise SystemExit(
                f"{question.name}, {question.terms}: {peer.name} finds {theirs}, and Proxenos {totals}"
            )
    return min(forms, key=lambda form: drive(form).median, default=None)


def dealt(lists: list[list[object]]) -> list[object]:
    """Five of each list's items, one from each in turn."""
    return [items[turn % len(items)] for turn in range(5) for items in lists]


def run(data: Path, folder: Path, with_warehouse: bool = True) -> None:
    tate = data / "museum/tate"
    sources, works = split(tate, 4, folder), peers.flattened(tate)
    with ExitStack() as stack:
        ours = stack.enter_context(mediator(folder / "compare", sources))
        database = stack.enter_context(peers.start_postgres(works, folder))
        others: list[Peer] = [database]
        if with_warehouse:
            others.append(stack.enter_context(peers.start_zebra(works, folder)))
            others.append(stack.enter_context(peers.start_virtuoso(peers.export(sources, folder))))

        table("Question", "Hits", "Proxenos", *(peer.name for peer in others))
        ratios: dict[str, list[float]] = {peer.name: [] for peer in others}
        statements = []
        for question in QUESTIONS:
            totals = [ours.total(request) for request in requests(question)]
            forms = {
                peer.name: form for peer in others if (form := best_form(peer, question, totals))
            }
            our_time, *theirs = medians([ours.target(requests(question)), *forms.values()])
            cells = {
                name: f"{time:.2f} ({time / our_time:.1f}×)"
                for name, time in zip(forms, theirs, strict=True)
            }
            for name, time in zip(forms, theirs, strict=True):
                ratios[name].append(time / our_time)
            row(
                question.name,
                f"{min(totals):,}–{max(totals):,}",
                f"{our_time:.2f}",
                *(cells.get(name, "") for name in ratios),
            )
            statements.append(forms[database.name]["postgres"][1])
        row(
            "Geometric mean",
            "",
            "",
            *(f"{statistics.geometric_mean(factors):.1f}×" for factors in ratios.values()),
        )
        loads = (
            f"{peer.load_seconds:.1f} ({peer.load_seconds / ours.start_seconds:.1f}×)"
            for peer in others
        )
        row("Loading, in seconds", "", f"{ours.start_seconds:.1f}", *loads)

        table(f"{CLIENTS} clients", "Searches a second", "Median", "p99")
        mixes: dict[str, Target] = {
            "Proxenos": {
                "mediator": [ours.url, dealt([list(requests(question)) for question in QUESTIONS])]
            },
            database.name: {"postgres": [database.url, dealt(statements)]},
        }
        for name, mix in mixes.items():
            timings = drive(mix, CLIENTS, seconds=5)
            row(name, f"{timings.rate:,.0f}", f"{timings.median:.1f}", f"{timings.p99:.1f}")

        before, flood = ours.heap(), drive(mixes["Proxenos"], 900, seconds=3)
        heap, after = ours.heap(), drive(mixes["Proxenos"], CLIENTS, seconds=2)
        print(
            f"\n900 clients: {len(flood.milliseconds):,} answered and {flood.shed:,} shed, with {heap} MB of heap against {before} MB before."
        )
        print(f"Then {CLIENTS} again: {after.rate:,.0f} a second, and {after.shed} shed.")
