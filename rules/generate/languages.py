"""Writes the table of languages, from Debian's iso-codes and the CLDR data that Node.js has.

python3 rules/generate/languages.py /usr/share/iso-codes/json > rules/concepts/languages.table
"""

import json
import re
import subprocess
import sys
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

HEADER = """\
# Languages. rules/generate/languages.py writes this file, and docs/values.md describes its format.
#
# The codes and English names are those of ISO 639-2 (Library of Congress) and ISO 639-3 (SIL
# International), as the iso-codes project lists them. The other names are from CLDR {cldr},
# (c) Unicode, Inc., under the Unicode License.

# `one` is a code of ISO 639-1, `two` of 639-2 in either form, `three` of 639-3, and `marc` of MARC.
template one\t{{}} | http://id.loc.gov/vocabulary/iso639-1/{{}} | http://lexvo.org/id/iso639-1/{{}}
template two\t{{}} | http://id.loc.gov/vocabulary/iso639-2/{{}}
template three\t{{}} | http://lexvo.org/id/iso639-3/{{}} | http://iso639-3.sil.org/code/{{}}
template three\thttp://publications.europa.eu/resource/authority/language/{{}}
template marc\t{{}} | http://id.loc.gov/vocabulary/languages/{{}}

# BCP 47 tags: en-GB, es-419, sr-Latn, zh-Hant-TW, grc-Latn.
template one\t{{}} ?? | {{}} 419 | {{}} ???? | {{}} ???? ??
template three\t{{}} ?? | {{}} ???? | {{}} ???? ??

# Codes that are run together, as in old MARC, and short lists of them."""

# The languages in which each language is named, besides itself.
NAMING_LANGUAGES = [
    "en",
    "fr",
    "de",
    "nl",
    "es",
    "it",
    "sv",
    "pt",
    "da",
    "nb",
    "fi",
    "pl",
    "cs",
    "hu",
    "ru",
    "el",
    "ca",
]
# A shorter name may be an ordinary word, so it counts only as a whole value.
MIN_CONTAINED_LETTERS = 5
MAX_RUN_TOGETHER = 6
MAX_LISTED = 4

# Codes that MARC and ISO 639-1 have withdrawn, by the code that took their place.
WITHDRAWN = {
    "marc": {
        "cam": "khm", "esp": "epo", "eth": "gez", "far": "fao", "fri": "fry", "gae": "gla",
        "gag": "glg", "gal": "orm", "gua": "grn", "int": "ina", "iri": "gle", "lan": "oci",
        "max": "glv", "mla": "mlg", "mol": "ron", "sao": "smo", "scc": "srp", "scr": "hrv",
        "sho": "sna", "snh": "sin", "sso": "sot", "swz": "ssw", "tag": "tgl", "taj": "tgk",
        "tar": "tat", "tsw": "tsn",
    },
    "one": {"in": "ind", "iw": "heb", "ji": "yid", "mo": "ron"},
}  # fmt: skip
# The members of the macrolanguages that catalogues often use.
MEMBERS = {
    "ara": "arb arz ary apc acm arq aeb",
    "zho": "cmn yue wuu hak nan lzh",
    "nor": "nob nno",
    "fas": "pes prs",
    "yid": "ydd yih",
    "msa": "zsm",
    "swa": "swh",
    "est": "ekk",
    "lav": "lvs",
}
# Names that catalogues use, and neither list has.
OTHER_NAMES = {"fas": ["Farsi"], "oci": ["Provençal"], "ell": ["Modern Greek"], "cmn": ["Mandarin"]}

NAMES_IN_NODE = """
const [codes, locales] = JSON.parse(require("fs").readFileSync(0, "utf8"));
const name = (code, locale) =>
  new Intl.DisplayNames([locale], { type: "language", fallback: "none" }).of(code);
const names = codes.map((code) => {
  const own = Intl.DisplayNames.supportedLocalesOf([code]);
  const isRenamed = Intl.getCanonicalLocales(code)[0] !== code;
  return isRenamed ? [] : [...locales, ...own].map((locale) => name(code, locale) ?? "");
});
console.log(JSON.stringify([process.versions.cldr, names]));
"""


@dataclass
class Language:
    names: list[str]
    codes: dict[str, list[str]] = field(default_factory=dict)
    macrolanguage: str = ""

    def add_code(self, key: str, code: str | None) -> None:
        if code and code not in self.codes.setdefault(key, []):
            self.codes[key].append(code)


def folded(name: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    joined = re.sub(r"['’ʼʻ]", "", "".join(letters).casefold())
    return " ".join(re.findall(r"\w+", joined))


def without_note(name: str) -> str:
    """`Old English` for `Old English (ca. 450-1100)`."""
    return re.sub(r" \((macrolanguage|[^)]*\d[^)]*)\)$", "", name)


def read_languages(folder: Path) -> dict[str, Language]:
    """The languages by their terminological code. Those of ISO 639-2 come first."""
    languages: dict[str, Language] = {}
    for entry in json.loads((folder / "iso_639-2.json").read_text())["639-2"]:
        code = entry["alpha_3"]
        if len(code) == 3:
            language = languages[code] = Language(entry["name"].split("; "))
            language.add_code("one", entry.get("alpha_2"))
            language.add_code("marc", entry.get("bibliographic", code))
            language.add_code("two", entry.get("bibliographic"))
            language.add_code("two", code)
    for entry in json.loads((folder / "iso_639-3.json").read_text())["639-3"]:
        language = languages.setdefault(entry["alpha_3"], Language([]))
        language.names.insert(0, entry["name"])
        language.add_code("three", entry["alpha_3"])
    for key, codes in WITHDRAWN.items():
        for old, current in codes.items():
            languages[current].add_code(key, old)
    for code, members in MEMBERS.items():
        for member in members.split():
            languages[member].macrolanguage = code
    for code, names in OTHER_NAMES.items():
        languages[code].names += names
    for language in languages.values():
        language.names = [form for name in language.names for form in (without_note(name), name)]
    return languages


def add_cldr_names(languages: dict[str, Language]) -> str:
    """Names the languages of ISO 639-2 in other languages, and returns CLDR's version."""
    named = [language for language in languages.values() if "two" in language.codes]
    codes = [(language.codes.get("one") or language.codes["two"])[0] for language in named]
    request = json.dumps([codes, NAMING_LANGUAGES])
    reply = subprocess.check_output(["node", "-e", NAMES_IN_NODE], input=request, text=True)
    version, all_names = json.loads(reply)
    for language, names in zip(named, all_names, strict=True):
        # CLDR has the everyday names, such as Greek for Modern Greek.
        if names and names[0]:
            language.names.insert(0, names[0])
        language.names += [name for name in names if name]
    return str(version)


def give_each_name_one_owner(languages: dict[str, Language]) -> None:
    """A code comes before any name, and a language's first name before another's later one."""
    owners: dict[str, str] = {}
    for key in ("one", "two", "marc", "three"):
        for code, language in languages.items():
            for spelling in language.codes.get(key, []):
                owners.setdefault(spelling, code)
    for has_part_two in (True, False):
        tier = {k: v for k, v in languages.items() if ("two" in v.codes) == has_part_two}
        for code, language in tier.items():
            if owners.setdefault(folded(language.names[0]), code) != code:
                language.names[0] += f" ({code})"
        for code, language in tier.items():
            label, *others = language.names
            distinct = {folded(name): name for name in reversed(others)}
            distinct.pop(folded(label), None)
            owned = [name for key, name in distinct.items() if owners.setdefault(key, code) == code]
            language.names = [label, *sorted(owned, key=others.index)]


def code_lists(separator: str, most: int) -> str:
    """The templates for a code at each place in each list of up to `most` codes."""
    lists = [
        separator.join("{}" if place == own else "???" for place in range(length))
        for length in range(2, most + 1)
        for own in range(length)
    ]
    return "template marc\t" + " | ".join(lists)


def entry(code: str, languages: dict[str, Language]) -> str:
    language = languages[code]
    label, *others = language.names
    cells = [f"concept {label}"]
    if language.macrolanguage:
        cells.append(f"under {languages[language.macrolanguage].names[0]}")
    if "two" in language.codes:
        cells.append(f"iri http://id.loc.gov/vocabulary/iso639-2/{language.codes['two'][0]}")
    cells += [f"{key} {' | '.join(codes)}" for key, codes in language.codes.items()]
    if "one" in language.codes:
        is_long = [len(name) >= MIN_CONTAINED_LETTERS for name in language.names]
        contained = [name for name, long in zip(language.names, is_long, strict=True) if long]
        others = [name for name in others if name not in contained]
        if contained:
            cells.append(f"contains {' | '.join(contained)}")
    if others:
        cells.append(f"also {' | '.join(others)}")
    return "\t".join(cells)


def main(folder: str) -> None:
    languages = read_languages(Path(folder))
    version = add_cldr_names(languages)
    give_each_name_one_owner(languages)
    print(HEADER.format(cldr=version))
    print(code_lists("", MAX_RUN_TOGETHER))
    print(code_lists(" ", MAX_LISTED))
    print()
    # A macrolanguage must come before its members.
    for code in sorted(languages, key=lambda code: bool(languages[code].macrolanguage)):
        print(entry(code, languages))


if __name__ == "__main__":
    main(sys.argv[1])
