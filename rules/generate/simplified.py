"""Writes the table of simplified Chinese characters, from the Unicode Character Database and
from OpenCC's list of the modern Japanese forms.

    python3 rules/generate/simplified.py Unihan_Variants.txt JPShinjitaiCharacters.txt \\
        > crates/values/src/text/simplified.table


A change to the table changes the words of an index, so raise INDEX_FORMAT with it.
"""

import sys
import textwrap

HEADER = """\
# Each pair is a Han character and the form that it folds to. rules/generate/simplified.py writes
# this file from the field kSimplifiedVariant of Unihan {version}, (c) Unicode, Inc., under the
# Unicode License, and from JPShinjitaiCharacters.txt of OpenCC, under the Apache License 2.0."""


def character(code: str) -> str:
    return chr(int(code.removeprefix("U+"), 16))


def folded(character: str, forms: dict[str, str]) -> str:
    while character in forms:
        character = forms[character]
    return character


def add_japanese_forms(path: str, forms: dict[str, str]) -> None:
    """Makes each modern Japanese character fold to the same form as the old one."""
    with open(path, encoding="utf-8") as lines:
        for line in lines:
            cells = list(dict.fromkeys(line.split()))
            # Several old forms are several words, which stay apart.
            if len(cells) == 2 and not line.startswith("#"):
                modern, old = (folded(cell, forms) for cell in cells)
                if modern != old:
                    forms[modern] = old


def main(path: str, japanese_path: str) -> None:
    version = ""
    forms: dict[str, str] = {}
    with open(path, encoding="utf-8") as lines:
        for line in lines:
            if line.startswith("# Unicode version:"):
                version = line.split()[-1]
            cells = line.split()
            if len(cells) > 2 and cells[1] == "kSimplifiedVariant":
                # A character that is simplified in only some of its senses lists itself too.
                others = [code for code in cells[2:] if code != cells[0]]
                if others:
                    forms[character(cells[0])] = character(others[0])

        add_japanese_forms(japanese_path, forms)
    pairs = [written + folded(written, forms) for written in sorted(forms)]

    print(HEADER.format(version=version))
    print(textwrap.fill(" ".join(pairs), width=60))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
