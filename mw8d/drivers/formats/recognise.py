"""Tells what a table is from its first rows, and reads it."""

from itertools import islice

from mw8d.drivers.formats.epochs import epoch_layout, read_epochs
from mw8d.drivers.formats.header import properties_in
from mw8d.drivers.formats.table import Row, Table
from mw8d.recording import Part


def read_table(table: Table) -> list[Part]:
    above: list[Row] = []
    for row in islice(table.rows(), 200):
        if layout := epoch_layout(row):
            return list(read_epochs(table, layout, properties_in(above)))
        above.append(row)
    raise table.source.refusal("no table of times and counts was found. Export it again.")
