"""Compares our reading of a MARC file with pymarc's and yaz-marcdump's, field by field.

    marc_peers.py compare FILE ENCODING   takes our records as JSON on standard input
    marc_peers.py scripts FILE            writes invented records in seven scripts, as MARC-8

The tests of crates/formats run it.
"""

import io
import json
import subprocess
import sys
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import pymarc

# A record is its fields. A field is its tag, and its data with `$` before each subfield.
Record = list[tuple[str, str]]

# pymarc cannot read the extended Cyrillic and Arabic sets as yaz-marcdump writes them.
SCRIPTS = [
    # yaz-marcdump drops some letters unless their diacritics are apart.
    unicodedata.normalize("NFD", "Łódź, Øresund, Việt Nam, Þórður, façade, Dvořák"),
    "Северные мосты",
    "Ιστορια της θαλασσας",
    "ספר הנמל",
    "تاريخ الميناء",
    "海港の歴史 カタカナ 中國",
    "한국 항구, H₂O, x²",
]


def normal(text: str) -> str:
    """Without the differences of form that no search sees."""
    # The halves of a double diacritic are one mark in some tables, and two in others.
    text = text.translate({0xFE20: 0x361, 0xFE21: None, 0xFE22: 0x360, 0xFE23: None})
    # XML cannot hold control characters, so yaz-marcdump drops them.
    text = "".join(c for c in text if unicodedata.category(c) != "Cc")
    return " ".join(unicodedata.normalize("NFC", text).split())


def encoded_once(text: str) -> str:
    """We undo a second encoding as UTF-8, which the peers leave."""
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text


def fields_of(records: Iterable[pymarc.Record | None]) -> list[Record]:
    converted = []
    for record in records:
        assert record is not None
        fields = []
        for field in record.fields:
            data = field.data or ""
            if not field.is_control_field():
                subfields = "".join(
                    f"${code}{encoded_once(text)}" for code, text in field.subfields
                )
                data = field.indicator1 + field.indicator2 + subfields
            fields.append((field.tag, data))
        converted.append(fields)
    return converted


def by_pymarc(path: Path, encoding: str) -> list[Record]:
    if path.suffix == ".json":
        lines = path.read_text(encoding="utf-8").splitlines()
        return fields_of(pymarc.JSONReader(f"[{','.join(lines)}]"))
    if path.suffix == ".mrk":
        # pymarc leaves the signs for a blank and for a dollar as they are written.
        records = fields_of(pymarc.MARCMakerReader(path.read_text(encoding="utf-8-sig").strip()))
        return [
            [(tag, data.replace("\\", " ").replace("{dollar}", "$")) for tag, data in record]
            for record in records
        ]
    return fields_of(pymarc.MARCReader(path.read_bytes(), force_utf8=encoding == "utf8"))


def by_yaz(path: Path, encoding: str) -> list[Record]:
    command = ["yaz-marcdump", "-f", encoding, "-t", "utf8", "-o", "marcxml", str(path)]
    xml = subprocess.run(command, capture_output=True, check=True).stdout
    return fields_of(pymarc.parse_xml_to_array(io.BytesIO(xml)))  # type: ignore[no-untyped-call]


def count_differences(ours: list[Record], theirs: list[Record], name: str) -> int:
    differences = 0
    for our_record, their_record in zip(ours, theirs, strict=True):
        for (our_tag, our_data), (tag, data) in zip(our_record, their_record, strict=True):
            if (our_tag, normal(our_data)) != (tag, normal(data)):
                print(f"{our_tag} {our_data!r}, but {name} has {tag} {data!r}")
                differences += 1
    print(f"{sum(map(len, ours))} fields, of which {name} reads {differences} differently")
    return differences


def compare(path: Path, encoding: str) -> None:
    ours = json.load(sys.stdin)
    differences = count_differences(ours, by_pymarc(path, encoding), "pymarc")
    if path.suffix == ".mrc":
        differences += count_differences(ours, by_yaz(path, encoding), "yaz-marcdump")
    sys.exit(differences > 0 or not ours)


def write_scripts(path: Path) -> None:
    with path.open("wb") as file:
        for text in SCRIPTS:
            record = pymarc.Record(force_utf8=True)
            subfields = [pymarc.Subfield("a", text), pymarc.Subfield("b", f"1 {text}.")]
            record.fields.append(pymarc.Field("245", pymarc.Indicators("0", "0"), subfields))
            file.write(record.as_marc())
    command = ["yaz-marcdump", "-f", "utf8", "-t", "marc8", "-l", "9=32", "-o", "marc", str(path)]
    path.write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)


if __name__ == "__main__":
    if sys.argv[1] == "scripts":
        write_scripts(Path(sys.argv[2]))
    else:
        compare(Path(sys.argv[2]), sys.argv[3])
