"""The sheets of a file of any kind, or of an object that stands for one."""

import attrs

from tabuloc import InputError
from tabuloc.reading import Source
from tabuloc_problems.reading.tables.files import layers, records, shapes
from tabuloc_problems.reading.tables.files.delimited import is_delimited, read_delimited
from tabuloc_problems.reading.tables.files.records import Origin
from tabuloc_problems.reading.tables.files.splitting import split_tables
from tabuloc_problems.reading.tables.files.workbooks import is_workbook, read_workbook
from tabuloc_problems.reading.tables.sheets import Row, Sheet


def is_table(source: Source) -> bool:
    if is_workbook(source) or layers.binary_layer(source):
        return True
    return layers.is_geojson(source) or is_delimited(source)


def read_sheets(source: Source, origin: Origin, skip_hidden: bool) -> list[Sheet]:
    if not source.data:
        sheets = _held(source.held, origin)
    elif layers.binary_layer(source):
        sheets = layers.read_binary_layers(source, origin)
    elif is_workbook(source):
        whole = read_workbook(source.data, origin.file, origin.main, skip_hidden)
        sheets = [table for sheet in whole for table in split_tables(sheet)]
    elif layers.is_geojson(source):
        sheets = [layers.read_geojson(source, origin)]
    else:
        sheets = split_tables(Sheet(*origin[:3], *read_delimited(source)))
    sheets = [shapes.with_wkt(sheet, origin.crs) for sheet in sheets]
    # A record was kept for its geometry's sake.
    sheets = [
        attrs.evolve(each, rows=[row for row in each.rows if _counts(row, each)])
        if each.record
        else each
        for each in sheets
    ]
    if not sheets[0].rows:
        raise InputError("the table is empty")
    return sheets


def _counts(row: Row, sheet: Sheet) -> bool:
    is_header = bool(sheet.headed) and row is sheet.rows[0]
    return is_header or row.filled > 0 or row.number in sheet.lines


def _held(value: object, origin: Origin) -> list[Sheet]:
    if records.is_graph(value):
        return records.of_graph(origin, value)
    if not records.is_frame(value):
        kind = type(value).__name__
        raise InputError(f"a table must be a file's name or a pandas DataFrame, not {kind}")
    return [records.of_frame(origin, value)]
