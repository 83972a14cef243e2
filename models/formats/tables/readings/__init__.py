"""Wear logs, as shops and laboratories keep them."""

from models.formats.tables.readings.log import read_log, read_readings
from models.formats.tables.readings.records import Columns, Log, Reading

__all__ = ["Columns", "Log", "Reading", "read_log", "read_readings"]
