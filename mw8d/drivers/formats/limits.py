"""What is refused as too large. A year at 1 s is 32 million epochs, and about 1 GiB as a table."""

MAX_FILE_BYTES = 4 << 30
MAX_UNPACKED_BYTES = 4 << 30
MAX_PACKING_RATIO = 100
ALWAYS_UNPACKED_BYTES = 128 << 20
"""Up to this size, the packing ratio is not looked at."""
MAX_PACKING_DEPTH = 3
MAX_MEMBERS = 5_000
MAX_XML_DEPTH = 32
MAX_XML_ELEMENTS = 1_000_000
MAX_SPAN_YEARS = 10
MAX_SPAN_S = MAX_SPAN_YEARS * 366 * 86_400
MAX_EPOCHS = 128_000_000
MAX_FILLED_EPOCHS = 32_000_000
MAX_BLOCKS = 50_000
MAX_COUNT = 1_000_000_000
MAX_LINE_BYTES = 1 << 20
MAX_LIST_BYTES = 16 << 20
"""For tables of markers or nights, which are read cell by cell."""
MAX_SHEET_CELLS = 16_000_000
WORKBOOK_MEMORY_BYTES = 900 << 20
WORKBOOK_TIME_S = 300
FIRST_YEAR, LAST_YEAR = 1900, 2199
