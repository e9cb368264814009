"""Decides for each sheet whether it is a table of places, rows of pairs or a matrix."""

from collections.abc import Set
from typing import NamedTuple

import attrs

from tabuloc import InputError
from tabuloc_problems.reading.tables import headings
from tabuloc_problems.reading.tables.labels import key_of
from tabuloc_problems.reading.tables.layouts import evidence
from tabuloc_problems.reading.tables.layouts.blocks import Block, find_block
from tabuloc_problems.reading.tables.layouts.ends import find_ends
from tabuloc_problems.reading.tables.layouts.frames import Frame
from tabuloc_problems.reading.tables.layouts.headers import frame_of
from tabuloc_problems.reading.tables.layouts.kinds import split_by_kind
from tabuloc_problems.reading.tables.layouts.matrices import read_matrix
from tabuloc_problems.reading.tables.layouts.orders import read_orders
from tabuloc_problems.reading.tables.layouts.pair_rows import read_pair_rows
from tabuloc_problems.reading.tables.layouts.places import read_places
from tabuloc_problems.reading.tables.layouts.trips import end_coordinates, with_end_labels
from tabuloc_problems.reading.tables.network.columns import end_columns
from tabuloc_problems.reading.tables.options import Column, Options
from tabuloc_problems.reading.tables.quantities import Pairs, Places
from tabuloc_problems.reading.tables.sheets import Row, Sheet, text_of
from tabuloc_problems.reading.tables.values import is_number, is_text
from tabuloc_problems.reading.tables.wanted import TABLE_OPTIONS

#: How many rows and columns of a sheet may hold labels.
EDGE = 4
_LINKS = "links?|edges?|arcs?|roads?|streets?|network"


class LinkTables(NamedTuple):
    links: Frame
    #: The columns of the two ends. A layer's lines need none.
    ends: tuple[int, int] | None
    nodes: Places | None


@attrs.frozen
class Tables:
    frames: dict[Sheet, Frame]
    places: list[Places]
    pairs: list[Pairs]
    network: LinkTables | None


def recognise(options: Options) -> Tables:
    sheets = [each for each in options.sheets if not (each.hidden and options.skip_hidden)]
    labels = {sheet: _labels_in(sheet) for sheet in sheets} if len(sheets) > 1 else {}
    frames = {}
    for sheet in sheets:
        known: Set[str] = set().union(
            *(keys for other, keys in labels.items() if other is not sheet)
        )
        turned = sheet not in options.network_sheets and evidence.runs_across(sheet, options)
        frames[sheet] = frame_of(sheet, options, known, turned)
    options.check_headings({sheet: _headings(frame) for sheet, frame in frames.items()})
    network = _network(frames, options)
    taken = (network.links.sheet, network.nodes and network.nodes.sheet) if network else ()
    found = [
        _read(frame, options)
        for sheet, frame in frames.items()
        if sheet not in taken or options.singles_out(TABLE_OPTIONS, sheet)
    ]
    has_pairs = any(isinstance(table, Pairs) for table in found)
    tables = Tables(frames, [], [], network)
    for table in found:
        if isinstance(table, Block):
            if evidence.is_matrix_after_all(table, has_pairs, options):
                table = read_matrix(table, options)
            else:
                table = read_places(table.frame, options)
        if isinstance(table, Pairs):
            tables.pairs.append(table)
        elif table:
            tables.places.extend(split_by_kind(table, options))
    return tables


def _network(frames: dict[Sheet, Frame], options: Options) -> LinkTables | None:
    """The links among the tables that `network` names, and a table of their nodes."""
    if not (own := [frames[sheet] for sheet in options.network_sheets if sheet in frames]):
        return None
    if "network" not in options.choices:
        raise InputError("nodes goes with network, which names the links")
    found, nodes = [], []
    for frame in own:
        if options.names_table("nodes", frame.sheet):
            nodes.append(frame)
            continue
        ends = end_columns(frame, options) if frame.rows else None
        if not ends and (placed := end_coordinates(frame, options)):
            frame, ends = with_end_labels(frame, placed, False), (frame.width, frame.width + 1)
        if ends or frame.sheet.lines:
            found.append((frame, ends))
        elif _is_called(frame, "nodes?|vertices|junctions"):
            nodes.append(frame)
    if not found:
        raise own[0].sheet.error(
            "it has no two columns for the ends of links; name them with --set origin=HEADING "
            "and --set destination=HEADING" + "".join(f"; {each}" for each in own[0].sheet.remarks)
        )
    likely = [each for each in found if _is_called(each[0], _LINKS) or each[0].sheet.lines] or found
    if len(likely) > 1:
        advice = (options.advice("network", Column(frame.sheet)) for frame, _ in likely)
        raise InputError(f"several tables could have the links; choose with {' or '.join(advice)}")
    if nodes and not nodes[0].headers and nodes[0].width == 3:
        nodes[0] = attrs.evolve(nodes[0], headers=[Row(0, ["node", "x", "y"])])
    return LinkTables(*likely[0], read_places(nodes[0], options) if nodes else None)


def _is_called(frame: Frame, pattern: str) -> bool:
    return headings.has(headings.words(frame.sheet.name), pattern)


def _labels_in(sheet: Sheet) -> set[str]:
    """What the sheet may be calling places: words near its top and left, and leading ids."""
    # Tables of places share headings too, so a header counts only under a matrix's blank corner.
    header = next((row for row in sheet.rows if row.filled > 1), None)
    rows = [row for row in sheet.rows if row is not header or _may_name_places(row)]
    edge = {cell for row in rows[:EDGE] for cell in row.cells}
    edge.update(cell for row in rows for cell in row.cells[:EDGE])
    texts = (cell for cell in edge if is_text(cell) and not headings.is_label_heading(cell))
    names = (cell for cell in texts if not headings.is_quantity(cell))
    return set(
        map(key_of, {*names, *(row.cells[0] for row in sheet.rows if is_number(row.cells[0]))})
    ) - {""}


def _may_name_places(row: Row) -> bool:
    headed = any(is_text(cell) and headings.place_role(cell) for cell in row.cells[:EDGE])
    return any(map(is_number, row.cells)) or (row.cells[0] == "" and not headed)


def _headings(frame: Frame) -> list[str]:
    """Those of the columns, and of the rows that may be a matrix's margins."""
    named = [column.heading for column in frame.columns if column.heading]
    edge = frame.rows[:EDGE] + frame.rows[-EDGE:] if frame.width > 2 else []
    return [*named, *(text_of(row.first) for row in edge if is_text(row.first))]


def _read(frame: Frame, options: Options) -> Places | Pairs | Block | None:
    """The table; its block if the other tables must decide; or None if it has no data."""
    sheet = frame.sheet
    of_pairs = bool(options.singles_out(options.wanted.pair_options, sheet))
    listing = bool(options.singles_out(TABLE_OPTIONS, sheet))
    if not frame.rows and sheet.delimiter:
        raise sheet.error("there is no row below the header", frame.headers[0])
    if not any(map(frame.is_numeric, range(frame.width))):
        meant = listing or sheet.delimiter or headings.is_label_heading(sheet.name)
        return read_places(frame, options) if meant and frame.rows else None
    if orders := read_orders(frame, options):
        return orders
    block = find_block(frame, options)
    if (sheet.geographic or sheet.crs) and not (of_pairs or sheet.lines):
        return read_places(frame, options)
    if not (block.is_square or options.said_of("labels", sheet) or (listing and not of_pairs)):
        if ends := find_ends(frame, options, of_pairs):
            return read_pair_rows(frame, ends, options)
        if placed := end_coordinates(frame, options):
            labelled = with_end_labels(frame, placed, "flow" in options.wanted.arrays)
            return read_pair_rows(labelled, (frame.width, frame.width + 1), options)
    if not block.columns or not block.rows:
        return read_places(frame, options)
    if block.is_square or of_pairs:
        return read_matrix(block, options)
    if evidence.shows_places(block, options):
        return read_places(frame, options)
    if evidence.shows_matrix(block, options):
        return read_matrix(block, options)
    return block if len(block.columns) > 1 else read_places(frame, options)
