"""One facility instance and one network, and ways to write them as tables."""

import itertools
import json
import re
import shlex

import numpy as np
import openpyxl

import tabuloc

SITES, SHOPS = ["Norvik", "Ostby", "Pell"], ["Ash", "Birch", "Cedar", "Elm", "Fir"]
KM = np.array([[2, 3, 9, 7, 11], [8, 6, 2, 3, 10], [9, 10, 8, 9, 1]])
DEMAND, FIXED = np.array([40, 25, 300, 120, 15]), np.array([900, 1400, 700])
COST = KM * DEMAND

TOWNS = ["Arlow", "Brenn", "Corby", "Dunmar", "Elsin"]
X, Y = np.array([0, 40, 85, 30, 90]), np.array([0, 5, 10, 60, 70])
PEOPLE = np.array([90, 4000, 150, 60, 7000])
STRAIGHT = np.hypot(X - X[:, None], Y - Y[:, None])
ROAD = np.round(1.2 * STRAIGHT).astype(int)
FLOW = np.array(
    [
        [0, 120, 30, 55, 10],
        [90, 0, 260, 15, 40],
        [25, 210, 0, 35, 150],
        [60, 20, 45, 0, 80],
        [5, 70, 130, 95, 0],
    ]
)


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def table(header, *columns):
    return (header + "\n") * bool(header) + text(zip(*columns, strict=True))


def matrix(corner, rows, columns, values):
    return text(
        [[corner, *columns], *([row, *each] for row, each in zip(rows, values, strict=True))]
    )


def pairs(header, rows, columns, *matrices, keep=lambda i, j: True):
    """A row for each pair. A matrix may be a row or a column, which is repeated."""
    shape = len(rows), len(columns)
    return table(header) + text(
        [rows[i], columns[j], *(np.broadcast_to(each, shape)[i, j] for each in matrices)]
        for i, j in itertools.product(*map(range, shape))
        if keep(i, j)
    )


def indexed(content):
    """With the index that pandas writes."""
    header, *lines = content.splitlines()
    return text([["", header], *enumerate(lines)])


class Book:
    """A workbook whose sheets are given as CSV text. `edit` may change it before it is saved."""

    def __init__(self, sheets, edit=None):
        self.sheets, self.edit = sheets, edit

    def save(self, path):
        book = openpyxl.Workbook()
        for title, content in self.sheets.items():
            sheet = book.create_sheet(title)
            for line in content.splitlines():
                sheet.append([_value(cell) for cell in line.split(",")])
        if self.edit:
            self.edit(book)
        book.save(path)


def _value(text):
    try:
        return json.loads(text)
    except ValueError:
        return text or None


def advice_in(message):
    """The settings of each way that a message offers, as the shell and --set would take them."""
    word = r"--set \w+=(?:'[^']*'|[^\s;'])+"
    ways = re.findall(rf"{word}(?: {word})*", message)
    return [
        {
            key: _value(value)
            for key, _, value in (each.partition("=") for each in shlex.split(way)[1::2])
        }
        for way in (re.sub(r"(?<!=),$", "", way) for way in ways)
    ]


def result_of(problem, solution):
    times = {"seconds": 0, "seconds_to_best": 0, "stop_reason": "finished", "objective": 0}
    return tabuloc.Result(
        problem=problem, strategy="tabu", seed=0, feasible=True, solution=solution, **times
    )
