"""Wear logs, as shops and laboratories keep them."""

from models.formats.tables.readings.layouts import Columns, Reading, read_readings, with_one_spelling

__all__ = ["Columns", "Reading", "read_readings", "with_one_spelling"]
