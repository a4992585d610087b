"""Users' files in; daily series and line lists out. Where a file can be read in two ways, that is an error."""

from undercount.tables.counts import Counts, read_counts
from undercount.tables.layout import Table, read_table

__all__ = ["Counts", "Table", "read_counts", "read_table"]
