"""Text as people save and type it: encodings, names, numbers, dates and times of day."""

from drfs_geo.text.code_pages import code_page_name, guess_code_page
from drfs_geo.text.decoding import Source, missing_file, open_text, read_text, reading, user_path
from drfs_geo.text.numbers import AmbiguousError, DecimalMark, format_gap, number_readings, parse_number
from drfs_geo.text.times import (
    date_readings,
    format_clock,
    is_zero_timestamp,
    parse_clock_s,
    parse_date,
    split_timestamp,
)
from drfs_geo.text.words import fold, header_key, listing, spreadsheet_text, suggestion

__all__ = [
    "AmbiguousError", "DecimalMark", "Source", "code_page_name", "date_readings", "fold", "format_clock", "format_gap",
    "guess_code_page", "header_key", "is_zero_timestamp", "listing", "missing_file", "number_readings", "open_text",
    "parse_clock_s", "parse_date", "parse_number", "read_text", "reading", "split_timestamp", "spreadsheet_text",
    "suggestion", "user_path",
]  # fmt: skip
