"""Writes the table of MARC's character sets, from the Library of Congress's code tables and from
the table for ISO 5426 that YAZ has in the same form.

    python3 rules/generate/marc8.py codetables.xml codetables-iso5426.xml \\
        > crates/formats/src/readers/marc/charsets.table
"""

import sys
import textwrap
from xml.etree import ElementTree

HEADER = """\
# The character sets of MARC-8, from the Library of Congress's code tables, and ISO 5426, from
# those of Index Data's YAZ. rules/generate/marc8.py writes this file.
#
# `set` gives the last byte of the escape sequence that selects a set. Each word after it is a code
# and its Unicode character, in hexadecimal. `+` marks a diacritic. A code with no character is the
# second half of a double diacritic."""

# The name that UNIMARC's escape sequences have for ISO 5426.
ISO_5426 = "50"


def print_set(name: str, codes: ElementTree.Element) -> None:
    words = []
    for code in codes.iter("code"):
        mark = "+" if code.findtext("isCombining") == "true" else "="
        number = code.findtext("marc", "").strip()
        # A few entries of ISO 5426 are sequences, whose parts are listed too.
        if len(number) in (2, 6):
            words.append(f"{number}{mark}{code.findtext('ucs', '').strip()}")
    print(f"set {name}")
    print(textwrap.fill(" ".join(words), width=100))


def main(marc8_path: str, iso5426_path: str) -> None:
    print(HEADER)
    for codes in ElementTree.parse(marc8_path).iter("characterSet"):
        print_set(codes.attrib["ISOcode"], codes)
    _, upper_half = ElementTree.parse(iso5426_path).iter("characterSet")
    print_set(ISO_5426, upper_half)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
