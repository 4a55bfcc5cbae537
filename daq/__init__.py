"""Channels, units, scans, calibrations, records, and the files that hold them."""

from daq.errors import InputError
from daq.records.record import Record
from daq.table import Column, Table

__all__ = ["Column", "InputError", "Record", "Table"]
