"""Tables for LaTeX with booktabs. Every text passes through `_escaped` here."""

import textwrap
import unicodedata
from collections.abc import Sequence

#: A tabular cannot break across pages, so a long table is written as several.
_ROWS_PER_PAGE = 50
_RULE_HEIGHT = 0.5
_LINE = 26
_MARKS = (
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
    | {"*": "{*}", '"': r"\texttt{\char34}", "`": r"\textasciigrave{}", "−": "$-$"}
)
#: What pdfLaTeX can set without further packages.
_LETTERS = "ßøØæÆœŒłŁı–—"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327\u0306\u030b\u0304\u0307"


def note(text: str) -> str:
    return f"\n\\smallskip\\noindent{{\\footnotesize {_escaped(text)}\\par}}\n"


def tabular(
    header: Sequence[str], groups: Sequence[Sequence[Sequence[str]]], texts: int, width: int = _LINE
) -> str:
    """Groups of rows, each named by its first cell. The first `texts` columns are words.

    A text that is longer than `width` is broken into lines.
    """
    pages: list[list[str]] = [[]]
    height = 0.0
    for group in groups:
        rows = _broken(group, texts, width)
        lines = sum(max(map(len, row)) for row in rows) + _RULE_HEIGHT
        if pages[-1] and height + lines > _ROWS_PER_PAGE:
            pages.append([])
            height = 0
        height += lines
        pages[-1] += [r"\midrule", *map(_row, rows)]
    opening = rf"\noindent\begin{{tabular}}{{@{{}}{'l' * texts}{'r' * (len(header) - texts)}@{{}}}}"
    head = [opening, r"\toprule", _row([cell.split("\n") for cell in header], "b")]
    tables = ["\n".join([*head, *page, r"\bottomrule", r"\end{tabular}"]) for page in pages]
    size = r"\footnotesize\setlength{\tabcolsep}{3pt}"
    body = "\n\n\\medskip\n".join(tables)
    return f"% Needs \\usepackage{{booktabs}}.\n{{{size}\n{body}\n}}\n"


def _broken(group: Sequence[Sequence[str]], texts: int, width: int) -> list[list[list[str]]]:
    """Each cell as its lines. The group's name runs on down the first column."""
    rows = [
        [
            textwrap.wrap(cell, width) or [""] if place < texts else [cell]
            for place, cell in enumerate(row)
        ]
        for row in group
    ]
    if any(row[0] != [""] for row in rows[1:]):
        return rows
    name = rows[0][0]
    for row in rows:
        height = len(name) if row is rows[-1] else max(map(len, row[1:]))
        row[0], name = name[:height] or [""], name[height:]
    return rows


def _row(cells: list[list[str]], anchor: str = "t") -> str:
    def stacked(lines: list[str]) -> str:
        text = r" \\ ".join(map(_escaped, lines))
        side = "l" if anchor == "t" else "r"
        return (
            rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
            if lines[1:]
            else text
        )

    return " & ".join(map(stacked, cells)) + r" \\"


def _escaped(text: str) -> str:
    characters = unicodedata.normalize("NFC", text)
    return "".join(map(_character, characters)).replace("--", "-{}-").replace("--", "-{}-")


def _character(character: str) -> str:
    """A letter of another script would stop pdfLaTeX, so it is given by its number."""
    if character in _MARKS:
        return _MARKS[character]
    if character.isascii():
        return character if character.isprintable() else " "
    parts = unicodedata.normalize("NFD", character)
    latin = parts[0].isascii() and ord(character) < 0x180 and set(parts[1:]) <= set(_ACCENTS)
    return character if latin or character in _LETTERS else f"(U+{ord(character):04X})"
