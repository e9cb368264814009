"""Joins places to a network's nodes, and measures between them."""

import numpy as np

from tabuloc import InputError
from tabuloc.reading import unknown
from tabuloc_problems.definitions.sites import Array, Mask, Positions
from tabuloc_problems.geography.geometry import euclidean, great_circle
from tabuloc_problems.geography.metrics import METRICS
from tabuloc_problems.geography.paths import parts_of, shortest_paths
from tabuloc_problems.reading.tables import headings
from tabuloc_problems.reading.tables.axes import Axis
from tabuloc_problems.reading.tables.labels import Form, sample
from tabuloc_problems.reading.tables.network.links import Network
from tabuloc_problems.reading.tables.points import Points, in_system_of

_MOST_NAMED = 20
_NOWHERE = -1
#: Places that are this many usual links from their nearest nodes may be on another map.
_FAR = 10


class Paths:
    def __init__(self, network: Network, points: dict[Axis, Points | None]) -> None:
        self.network, self.points, self.account = network, points, network.account
        self.rule = network.options.word("join", "labels", "coordinates", "connected")
        self._nodes: dict[object, Positions] = {}

    def lengths(self, kind: str, rows: Axis, columns: Axis) -> tuple[Array, str]:
        """From each place of the rows to each of the columns, and a description."""
        graph, source = self.network.graph(kind)
        parts = parts_of(graph)
        axes = {axis.labels: axis for axis in (rows, columns)}
        for labels, axis in axes.items():
            if labels not in self._nodes:
                self._nodes[labels] = self._join(axis, parts)
        main = np.bincount(np.concatenate([parts[self._nodes[each]] for each in axes])).argmax()
        for labels, axis in axes.items():
            if len(apart := np.flatnonzero(parts[self._nodes[labels]] != main)):
                placed = self.points[axis] and self.network.points
                self.account.note(
                    f"warning: {len(apart):,} places of {labels.sheet.address} are cut off, since "
                    "no path leads both to and from most others: "
                    + sample([axis.names[each] for each in apart], _MOST_NAMED)
                    + "; --set join=connected joins them to the network's largest part"
                    * bool(placed)
                )
        found = shortest_paths(graph, self._nodes[rows.labels], self._nodes[columns.labels])
        return found, f"shortest paths by {source}"

    def _join(self, axis: Axis, parts: Positions) -> Positions:
        network, own = self.network, self.points[axis]
        placed = own is not None and network.points is not None
        if self.rule in ("coordinates", "connected") and not placed:
            raise InputError(f"join={self.rule} needs coordinates for the places and for the nodes")
        nodes = self._by_label(axis, placed)
        usable = np.ones(len(parts), dtype=bool)
        if self.rule == "connected":
            usable = parts == np.bincount(parts).argmax()
            nodes = np.where(usable[nodes], nodes, _NOWHERE)
        if own is None or network.points is None:
            for place in np.flatnonzero(nodes == _NOWHERE):
                lacking = (
                    "the place has no coordinates"
                    if own is None
                    else ("the nodes have no coordinates; name their table with --set nodes=FILE")
                )
                fault = unknown("node", axis.names[place], network.names)
                raise axis.labels.sheet.error(
                    f"{fault} It cannot join the nearest, since {lacking}"
                )
            return nodes
        places, ends = own.now, in_system_of(own, network.points).values
        labelled = nodes != _NOWHERE
        if not labelled.all():
            from scipy.spatial import cKDTree

            embed = METRICS["great-circle" if own.geographic else "euclidean"].embed
            nearest = cKDTree(embed(ends[usable])).query(embed(places[~labelled]))[1]
            nodes[~labelled] = np.flatnonzero(usable)[nearest]
        self._tell(axis, own, ends, nodes, labelled)
        return nodes

    def _by_label(self, axis: Axis, placed: bool) -> Positions:
        """Beside coordinates, a second column of ids counts only if its heading speaks of nodes."""
        index, labels = self.network.index, axis.labels
        if self.rule == "coordinates":
            return np.full(labels.count, _NOWHERE)

        def is_meant(form: Form) -> bool:
            return headings.has(headings.words(form.heading), "node|vertex|osmid|junction")

        forms = [
            form
            for form in labels.forms
            if is_meant(form)
            or (labels.named and form is labels.first)
            or not (placed or form.spare)
        ]
        found = [np.array([index.get(key, _NOWHERE) for key in form.keys]) for form in forms]
        ranks = [
            (np.sum(each != _NOWHERE), is_meant(form))
            for each, form in zip(found, forms, strict=True)
        ]
        return found[ranks.index(max(ranks))] if found else np.full(labels.count, _NOWHERE)

    def _tell(self, axis: Axis, own: Points, ends: Array, nodes: Positions, labelled: Mask) -> None:
        measure, unit = (great_circle, " km") if own.geographic else (euclidean, "")
        gaps, address = measure(own.now, ends[nodes]), axis.labels.sheet.address
        link = np.median(measure(*ends[self.network.links.ends.T]))
        for chosen, how in (
            (labelled, "the nodes that they name"),
            (~labelled, "their nearest nodes"),
        ):
            if not gaps[chosen].any():
                continue
            worst = np.flatnonzero(chosen)[gaps[chosen].argmax()]
            usual = np.median(gaps[chosen])
            by_chance = bool(chosen is labelled and usual > link / 2)
            mean, most = (f"{gap:.3g}{unit}" for gap in (gaps[chosen].mean(), gaps[worst]))
            self.account.note(
                "warning: "
                * bool(by_chance or usual > _FAR * link)
                + f"{chosen.sum():,} places of {address} joined {how}, {mean} away on average "
                f"and at most {most} ({axis.names[worst]}); the paths start at the nodes"
                + "; if the labels agree only by chance, --set join=coordinates"
                * by_chance
            )
