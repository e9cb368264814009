"""Tables for LaTeX with booktabs. Every text passes through `_escaped` here."""

import textwrap
import unicodedata
from collections.abc import Sequence

#: A tabular cannot break across pages, so a long table is written as several.
_ROWS_PER_PAGE = 40
#: A longer text is broken into lines.
_LINE = 30
_MARKS = (
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
    | {"*": "{*}", '"': r"\texttt{\char34}", "`": r"\textasciigrave{}", "−": "$-$"}
)
#: What pdfLaTeX can set without further packages.
_LETTERS = "ßøØæÆœŒłŁı–—"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327\u0306\u030b\u0304\u0307"


def tabular(header: Sequence[str], groups: Sequence[Sequence[Sequence[str]]], texts: int) -> str:
    """Groups of rows, ruled off where they have several. The first `texts` columns are words."""
    pages: list[list[str]] = [[]]
    height = 0.0
    for group in groups:
        rows = [
            [_lines(cell) if place < texts else [cell] for place, cell in enumerate(row)]
            for row in group
        ]
        lines = sum(max(map(len, row)) for row in rows) + (len(group) > 1) / 2
        if pages[-1] and height + lines > _ROWS_PER_PAGE:
            pages.append([])
            height = 0
        height += lines
        pages[-1] += [r"\midrule"] * (len(group) > 1 or not pages[-1]) + [*map(_row, rows)]
    opening = rf"\noindent\begin{{tabular}}{{@{{}}{'l' * texts}{'r' * (len(header) - texts)}@{{}}}}"
    head = [opening, r"\toprule", _row([cell.split("\n") for cell in header], "b")]
    tables = ["\n".join([*head, *page, r"\bottomrule", r"\end{tabular}"]) for page in pages]
    size = r"\footnotesize\setlength{\tabcolsep}{3pt}"
    body = "\n\n\\medskip\n".join(tables)
    return f"% Needs \\usepackage{{booktabs}}.\n{{{size}\n{body}\n}}\n"


def _lines(text: str) -> list[str]:
    return textwrap.wrap(text, _LINE) or [""]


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
