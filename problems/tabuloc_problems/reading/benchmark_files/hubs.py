"""Readers of the CAB and Australia Post files, for all three hub problems."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tabuloc import Format, InputError, notify
from tabuloc.reading import Source, check_size, choose, naming
from tabuloc_problems.geography.geometry import ROUNDINGS, distances
from tabuloc_problems.reading.benchmark_files.numbers import Numbers, are_counts, is_number

Fields = dict[str, Any]
_TRIPLES_HEADER = re.compile(r"^\s*param\b.*:=.*$", re.MULTILINE | re.IGNORECASE)
_PER_PAIR = ("flow", "distance", "time", "link_cost")


def hub_formats(convert: Callable[[Fields], Fields], columns: tuple[str, ...]) -> list[Format]:
    """`convert` turns the fields of a whole network into the problem's own.

    `columns` are the problem's per-node fields, which may each come from a file of their own.
    """

    def format(
        name: str,
        recognise: Callable[[Source], bool],
        parse: Callable[[Source], Fields],
        scale: float,
    ) -> Format:
        def read(
            source: Source,
            nodes: int = 0,
            normalise: bool = False,
            distance_scale: float = scale,
            rounding: str = "none",
            **given: object,
        ) -> Fields:
            network = parse(source)
            count = len(network["flow"])
            if odd := np.count_nonzero(network["distance"].diagonal()):
                notify(
                    f"warning: read as {name}, {odd} of the {count} nodes are at some distance "
                    "from themselves; is that the right --format?"
                )
            network["distance"] *= distance_scale
            if nodes > count:
                raise InputError(f"nodes is {nodes}, but the file has {count}")
            fields = convert(network)
            for key in fields.keys() & {"distance", "time"}:
                fields[key] = choose("rounding", rounding, ROUNDINGS)(fields[key])
            fields |= {key: _column(source, key, value, count) for key, value in given.items()}
            fields = _leading(fields, nodes or count)
            if normalise and "flow" in fields and fields["flow"].any():
                fields["flow"] = fields["flow"] / fields["flow"].sum()
            return fields

        return Format(name, recognise, read, columns)

    return [
        format("cab", lambda source: _layout(source) == "cab", _read_matrices, 1.0),
        format("cab-pairs", lambda source: _layout(source) == "cab-pairs", _read_pairs, 1.0),
        format("cab-triples", _is_triples, _read_triples, 1.0),
        format("ap", lambda source: _layout(source) == "ap", _read_australia_post, 0.001),
    ]


def _leading(fields: Fields, nodes: int) -> Fields:
    for key, value in fields.items():
        if isinstance(value, np.ndarray):
            fields[key] = value[:nodes, :nodes] if key in _PER_PAIR else value[:nodes]
    return fields


def _column(source: Source, field: str, value: object, count: int) -> object:
    if not isinstance(value, str):
        return value
    path = Path(value) if Path(value).exists() else source.path.parent / value
    with naming(path if path.exists() else value):
        numbers = Numbers(Source(path).text)
        column = numbers.take(f"the nodes' {field}", count)
        numbers.finish()
    return column


def _layout(source: Source) -> str | None:
    """After the number of nodes comes a row of flows, or a pair of coordinates."""
    if not source.head or not are_counts(source.head[0], 1):
        return None
    if len(source.head) > 1 and not is_number(source.head[1][0]):
        return None
    if source.head[0] == ["2"]:
        return "cab" if len(source.text.split()) == 9 else "ap"
    if len(source.head) < 2 or len(source.head[1]) != 2:
        return "cab"
    # Coordinates give way to rows of flows, but pairs of flow and distance go on.
    widths = [len(line.split()) for line in source.text.split("\n") if line.strip()]
    return "cab-pairs" if set(widths[int(source.head[0][0]) + 1 :]) == {2} else "ap"


def _read_matrices(source: Source) -> Fields:
    numbers = Numbers(source.text)
    nodes = numbers.count("the number of nodes")
    fields = {
        "flow": numbers.take("the flows", nodes, nodes),
        "distance": numbers.take("the distances", nodes, nodes),
    }
    numbers.finish()
    return fields


def _read_pairs(source: Source) -> Fields:
    numbers = Numbers(source.text)
    nodes = numbers.count("the number of nodes")
    pairs = numbers.take("the flow and distance of each pair", nodes, nodes, 2)
    numbers.finish()
    return {"flow": pairs[..., 0], "distance": pairs[..., 1]}


def _read_australia_post(source: Source) -> Fields:
    numbers = Numbers(source.text)
    nodes = numbers.count("the number of nodes")
    check_size("the flows that line 1 announces", nodes, nodes)
    points = numbers.take("the coordinates", nodes, 2, signed=True)
    fields: Fields = {"coordinates": points, "flow": numbers.take("the flows", nodes, nodes)}
    fields["p"] = numbers.count("p")
    for factor in ("collection", "alpha", "distribution"):
        fields[factor] = float(numbers.take(f"the {factor} factor"))
    for column in ("fixed_cost", "capacity"):
        if numbers.remaining:
            fields[column] = numbers.take(f"the nodes' {column}", nodes)
    numbers.finish()
    return fields | {"distance": distances(points, points)}


def _is_triples(source: Source) -> bool:
    first = source.head[0] if source.head else []
    bare = len(first) == 4 and first[:2] == ["1", "1"] and all(map(is_number, first))
    return bare or bool(_TRIPLES_HEADER.search(source.text[:65536]))


def _read_triples(source: Source) -> Fields:
    header = _TRIPLES_HEADER.search(source.text)
    start = header.end() if header else 0
    numbers = Numbers(source.text[start:].rstrip("; \n"), 1 + source.text.count("\n", 0, start))
    rows = numbers.take(
        "the lines of origin, destination, flow and distance", -(-numbers.remaining // 4) or 1, 4
    )
    nodes = int(min(rows[:, :2].max(), len(rows)))
    origins, targets = (numbers.numbering("node", rows[:, end], end, 4, nodes) for end in (0, 1))
    pairs, first_rows = np.unique(origins * nodes + targets, return_index=True)
    if len(pairs) < len(rows):
        row = int(np.setdiff1d(np.arange(len(rows)), first_rows)[0])
        numbers.fail(4 * row, f"the pair {origins[row] + 1} {targets[row] + 1} is listed twice")
    if len(rows) != nodes**2:
        numbers.fail(
            4 * len(rows) - 1,
            f"{nodes} nodes need {nodes**2} lines, not {len(rows)}; is the file cut off?",
        )
    return {
        "flow": rows[first_rows, 2].reshape(nodes, -1),
        "distance": rows[first_rows, 3].reshape(nodes, -1),
    }
