"""Writes the table of simplified Chinese characters, from the Unicode Character Database.

    python3 rules/generate/simplified.py Unihan_Variants.txt > crates/values/src/text/simplified.table

A change to the table changes the words of an index, so raise INDEX_FORMAT with it.
"""

import sys
import textwrap

HEADER = """\
# Each pair is a traditional Chinese character and its simplified form. rules/generate/simplified.py
# writes this file from the field kSimplifiedVariant of Unihan {version}, (c) Unicode, Inc., under
# the Unicode License."""


def character(code: str) -> str:
    return chr(int(code.removeprefix("U+"), 16))


def main(path: str) -> None:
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

    pairs = []
    for traditional, simplified in sorted(forms.items()):
        # Folding must end at a character that folds no further.
        while simplified in forms:
            simplified = forms[simplified]
        pairs.append(traditional + simplified)
    print(HEADER.format(version=version))
    print(textwrap.fill(" ".join(pairs), width=60))


if __name__ == "__main__":
    main(sys.argv[1])
