"""Loads every set of records in the reference data, and compares its count with SOURCES.tsv.

Usage: counts.py BINARY DATA, where DATA is the unpacked reference data. A set in a format that is not
read must be refused by name.
"""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path

# These are standards, tables of test cases and a server's replies. Other tests read them.
NOT_RECORDS = ("crm-schema/", "cql/", "dates/", "sru/", "linked-art/schema", "linking/")
# Each of these has its queries in a table beside its records.
RANKING = "ranking/"
REFUSED = {
    "bibframe/": "BIBFRAME",
    "crm-rdf/": "CIDOC CRM RDF",
    "darwin-core/": "Darwin Core",
    "linked-art/": "Linked Art",
    "ric-o/": "RiC-O",
}
# How many more records there are than are listed, and why.
EXTRA = {
    "edm/europeana-mixed/": (1, "one object is given twice"),
    "iiif/middlebury-collections/": (3, "the collections are records too"),
    "mets-mods/sbb-berlin/": (2, "two constituents have MODS of their own"),
}
# How many fewer records load than are listed, besides deleted and repeated ones, and why.
LOST = {
    "dc/share-oai-repositories/share-oai-repositories.tar.xz": (
        132,
        "Dryad gives only a status for them",
    ),
    "museum/williams/wcma-collection.csv": (1, "its last row is cut off"),
}
NO_HEADINGS = "museum/crystal-bridges/CBMAA_Titles_v3.csv"


def run(binary: str, folder: str, *args: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([binary, *args], cwd=folder, capture_output=True, text=True, check=False)


def load(binary: str, path: Path, folder: str) -> tuple[str, int, dict[str, str]]:
    """Its schema, records and report. A table that no schema fits gets the starter crosswalk."""
    show = ["sources", "show", "s", "--data-dir", "data", "--format", "json", "--source"]
    source = json.loads(run(binary, folder, *show, f"s={path}").stdout)["source"]
    if source["error"] and path.is_file():
        Path(folder, "s.rules").write_text(
            run(binary, folder, "rules", "init", "--name", "starter", str(path)).stdout
        )
        source = json.loads(run(binary, folder, *show, f"s:s.rules={path}").stdout)["source"]
    return source["schema"], int(source.get("records", 0)), source.get("report", {})


def check(binary: str, data: Path, name: str, listed: str, folder: str) -> bool:
    path = data / name.removesuffix(".xz")
    path = path.parent if path.suffix == ".tar" else path
    if name.startswith(RANKING):
        path /= "records.csv"
    if name == NO_HEADINGS:
        refusal = run(binary, folder, "rules", "init", str(path)).stderr.strip()
        print(f"{name}: {refusal}")
        return "add a row of headings" in refusal
    for prefix, format_name in REFUSED.items():
        if name.startswith(prefix):
            search = run(binary, folder, "search", "--data-dir=data", f"--source=s={path}", "a")
            print(f"{name}: {search.stderr.strip().splitlines()[-2]}")
            return search.returncode == 1 and f"is {format_name}," in search.stderr
    schema, records, report = load(binary, path, folder)
    left_out = {key: int(report.get(key, 0)) for key in ("replaced", "deleted", "unpublished")}
    expected = int(listed.split()[0].replace(",", "")) + EXTRA.get(name, (0, ""))[0]
    lost, reason = LOST.get(name, (0, ""))
    if schema == "ead":
        # The list counts components, and each file's finding aid is a record too.
        records -= int(report["files"])
        left_out["deleted"] = 0
    missing = expected - records - sum(left_out.values()) - lost
    notes = [f"{count} {key}" for key, count in left_out.items() if count]
    if lost:
        notes.append(f"{lost} as {reason}")
    if missing:
        notes.append(f"{missing} MISSING")
    print("; ".join([f"{name}: {records} of {expected} as {schema}", *notes]))
    return missing == 0


def main(binary: str, data: Path) -> None:
    with (data / "SOURCES.tsv").open(newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    # The files of links between people are no records either.
    sets = [row for row in rows if not row["path"].startswith(NOT_RECORDS)]
    sets = [row for row in sets if "ulan_links" not in row["path"]]
    with tempfile.TemporaryDirectory() as folder:
        outcomes = [check(binary, data, row["path"], row["records"], folder) for row in sets]
    sys.exit(not outcomes or not all(outcomes))


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]).resolve())
