"""A table or layer of links as a graph."""

import collections
import functools
import itertools
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from tabuloc import InputError
from tabuloc_problems.definitions.sites import Array, Mask, Positions
from tabuloc_problems.geography.geometry import euclidean, great_circle
from tabuloc_problems.geography.paths import graph_of
from tabuloc_problems.reading.tables.account import Account
from tabuloc_problems.reading.tables.axes import Axis, Joined
from tabuloc_problems.reading.tables.labels import Form, Labels, key_of
from tabuloc_problems.reading.tables.layouts.recognition import LinkTables
from tabuloc_problems.reading.tables.layouts.trips import end_coordinates
from tabuloc_problems.reading.tables.leftovers import MEASURED
from tabuloc_problems.reading.tables.matching import Evidence, Match
from tabuloc_problems.reading.tables.network import columns
from tabuloc_problems.reading.tables.options import Column
from tabuloc_problems.reading.tables.points import Points, points_of
from tabuloc_problems.reading.tables.quantities import Places, Quantity

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: With more than this share of the links listed in both directions, each row is one direction.
_BOTH_LISTED = 0.1


class _Links(NamedTuple):
    #: For each link its row, its two nodes, and its share of the row's length.
    rows: Positions
    ends: Positions
    shares: Array
    names: list[str]


class Network:
    def __init__(self, tables: LinkTables, account: Account) -> None:
        self.frame, self.account, self.options = tables.links, account, account.options
        frame, sheet = self.frame, self.frame.sheet
        frame.check_widths()
        self._taken = {*(tables.ends or ())}
        #: The course of each link, where a layer gives it.
        self.courses: list[Array] = []
        self._corners: Array | None = None
        self.links = self._by_labels(tables.ends) if tables.ends else self._by_lines()
        account.use("network", [frame.columns[at] for at in tables.ends or ()] or [Column(sheet)])
        self.names, self.table = [*self.links.names], tables.nodes
        self.points = self._of_table(tables.nodes) if tables.nodes else None
        self.points = self.points or self._of_links()
        self.index = {key_of(name): node for node, name in enumerate(self.names)}

    def _by_labels(self, ends: tuple[int, int]) -> _Links:
        frame, nodes, names = self.frame, dict[str, int](), list[str]()
        keys, texts = [frame.keys(at) for at in ends], [frame.texts(at) for at in ends]
        found = np.empty((len(frame.rows), 2), dtype=np.int64)
        for row, side in np.ndindex(*found.shape):
            if not (key := keys[side][row]):
                title = frame.columns[ends[side]].title
                raise frame.sheet.error(f"{title} is missing", frame.rows[row])
            if key not in nodes:
                nodes[key] = len(names)
                names.append(
                    texts[side][row].removesuffix(".0") if key.isdigit() else texts[side][row]
                )
            found[row, side] = nodes[key]
        lines = [frame.sheet.lines.get(row.number) for row in frame.rows]
        if all(lines):
            self.courses = [np.concatenate(parts or []) for parts in lines]
            self._corners = np.array([course[[0, -1]] for course in self.courses])
        return _Links(np.arange(len(found)), found, np.ones(len(found)), names)

    def _by_lines(self) -> _Links:
        """Lines join where they share a vertex, and not where one merely crosses another."""
        frame, rows = self.frame, []
        parts = [
            (position, part)
            for position, row in enumerate(frame.rows)
            for part in frame.sheet.lines.get(row.number, ())
            if len(part) > 1
        ]
        if not parts:
            raise frame.sheet.error("its lines have no two points")
        uses = collections.Counter(tuple(each) for _, part in parts for each in part.tolist())
        for position, part in parts:
            shared = [at for at, each in enumerate(part.tolist()) if uses[*each] > 1]
            cuts = sorted({0, *shared, len(part) - 1})
            self.courses += [part[one : other + 1] for one, other in itertools.pairwise(cuts)]
            rows += [position] * (len(cuts) - 1)
        self._corners = np.array([course[[0, -1]] for course in self.courses])
        nodes: dict[tuple[float, ...], int] = {}
        ends = [
            nodes.setdefault(tuple(e), len(nodes)) for e in self._corners.reshape(-1, 2).tolist()
        ]
        lengths = self._measured()
        totals = np.bincount(rows, lengths)[rows]
        shares = np.divide(lengths, totals, out=np.ones(len(rows)), where=totals > 0)
        names = [f"({x:.10g}, {y:.10g})" for x, y in nodes]
        return _Links(np.array(rows), np.reshape(ends, (-1, 2)), shares, names)

    def _measured(self) -> Array:
        measure = great_circle if self.frame.sheet.geographic else euclidean
        points, sizes = np.concatenate(self.courses), [len(each) for each in self.courses]
        along, lasts = np.append(0, measure(points[:-1], points[1:])), np.cumsum(sizes)
        along[lasts[:-1]] = 0
        return np.add.reduceat(along, lasts - sizes)

    def _of_table(self, table: Places) -> Points | None:
        """The nodes' coordinates. The table's further nodes join the network, without links."""
        known = set(map(key_of, self.names))
        form = max(table.labels.forms, key=lambda e: len(known & e.index.keys()), default=None)
        if form is None or (lacking := [e for e in self.names if key_of(e) not in form.index]):
            first = self.names[0] if form is None else lacking[0]
            raise table.sheet.error(f"the links have the node {first!r}, which it must list once")
        self.names += [form.texts[row] for key, row in form.index.items() if key not in known]
        rows = np.array([form.index[key_of(name)] for name in self.names])
        joined = Joined(table, Match(rows, Evidence.NAME, exact=True))
        points = points_of(Axis(table.labels, [joined]), self.options)
        self.account.use_labels(table)
        self.account.use("coordinates", points.columns if points else [Column(table.sheet)])
        if form is not table.labels.forms[0]:
            # Where the nodes are the places, this is the column that joins them.
            self.table = attrs.evolve(table, labels=attrs.evolve(table.labels, forms=(form,)))
        return points

    def _of_links(self) -> Points | None:
        frame, sheet, corners = self.frame, self.frame.sheet, self._corners
        geographic = sheet.geographic
        if corners is None and (found := end_coordinates(frame, self.options)):
            corners = np.array([[frame.numbers(at, True) for at in end] for end in found.columns])
            corners, geographic = corners.transpose(2, 0, 1), found.geographic
            self._taken |= {at for end in found.columns for at in end}
        if corners is None or len(self.names) > len(self.links.names):
            return None
        values = np.empty((len(self.names), 2))
        values[self.links.ends] = corners
        if np.isnan(values).any():
            name = self.names[np.isnan(values).any(axis=1).argmax()]
            raise sheet.error(f"a coordinate of the node {name!r} is missing")
        return Points(values, geographic, [], [], sheet.crs)

    def as_places(self) -> Places:
        """For an instance whose places are the nodes."""
        if self.table:
            return self.table
        sheet, points = self.frame.sheet, self.points
        roles = ("longitude", "latitude") if points and points.geographic else ("x", "y")
        quantities = [
            Quantity(Column(sheet, role), role, lambda _, values=values: values)  # type: ignore[misc]
            for role, values in zip(roles, points.values.T if points else (), strict=False)
        ]
        return Places(
            Labels(sheet, len(self.names), (Form("", self.names),), "nodes"), quantities, []
        )

    def has(self, kind: str) -> bool:
        """Whether a column is headed or named as this kind of length."""
        at = columns.length_column(self.frame, kind, self._taken, self.options)
        return at is not None and columns.role_of(self.frame, at, self.options) == kind

    @functools.cached_property
    def _directions(self) -> Positions:
        """For each link: 0 if it runs both ways, and else 1 or -1."""
        frame, links, given = self.frame, self.links, self.options.own("directed")
        column, address = columns.one_way_column(frame), frame.sheet.address
        self._taken |= {column} if column is not None else set()
        if given is not None:
            return np.full(len(links.rows), int(bool(self.options.switch("directed"))))
        if column is not None:
            self.account.use("directed", [frame.columns[column]])
            return columns.directions(frame, column)[links.rows]
        returning = self._has_return()
        directed = not frame.sheet.lines and returning.mean() > _BOTH_LISTED
        if not returning.all():
            way, other = ("one way", "false") if directed else ("both ways", "true")
            self.account.note(
                f"{address} lists {returning.sum():,} of its {len(returning):,} links in both "
                f"directions, so each row is taken to run {way}; if not, --set directed={other}"
            )
        return np.full(len(links.rows), int(directed))

    def _has_return(self) -> Mask:
        tails, heads = self.links.ends.T
        count = len(self.names)
        found: Mask = np.isin(heads * count + tails, tails * count + heads) & (tails != heads)
        return found

    def graph(self, kind: str) -> tuple["csr_array", str]:
        """With distances or times, and what those were read from."""
        ways, (lengths, source) = self._directions, self._lengths(kind)
        tails, heads = np.where((ways < 0)[:, None], self.links.ends[:, ::-1], self.links.ends).T
        back = ways == 0
        if ways.any():
            # Beside one-way links, a direction that has its own row has its own length.
            pairs = tails[back] * len(self.names) + heads[back]
            back[back] = ~np.isin(heads[back] * len(self.names) + tails[back], pairs)
        ends = np.append(tails, heads[back]), np.append(heads, tails[back])
        return graph_of(len(self.names), *ends, np.append(lengths, lengths[back])), source

    def _lengths(self, kind: str) -> tuple[Array, str]:
        frame, links, points = self.frame, self.links, self.points
        at = columns.length_column(frame, kind, self._taken, self.options)
        if at is not None:
            lengths = frame.numbers(at, signed=False)
            for row in np.flatnonzero(np.isnan(lengths)):
                raise frame.sheet.error(f"{frame.columns[at].title} is missing", frame.rows[row])
            return lengths[links.rows] * links.shares, self.account.use(kind, [frame.columns[at]])
        if self.courses:
            unit = ", in km" * frame.sheet.geographic
            return self._measured(), f"the lines of {frame.sheet.address}{unit}"
        if points:
            measure = great_circle if points.geographic else euclidean
            lengths = measure(*points.values[links.ends.T])
            return lengths, f"{MEASURED[points.geographic]} between the nodes"
        if len(self._taken) < frame.width and not frame.sheet.record.startswith("link"):
            raise InputError(
                f"no column of {frame.sheet.address} has numbers for the lengths of the links"
            )
        self.account.note(f"warning: {frame.sheet.address} has no lengths, so each link counts 1")
        return np.ones(len(links.rows)), f"the links of {frame.sheet.address}"

    def segments(self) -> Array | None:
        """Straight pieces, by piece, end and coordinate, that draw the network."""
        if self.courses:
            return np.concatenate([np.stack([each[:-1], each[1:]], 1) for each in self.courses])
        ends = np.unique(np.sort(self.links.ends), axis=0)
        return self.points.values[ends] if self.points else None
