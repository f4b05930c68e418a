"""GNSS positions in old map datums. What this module exports is the library; the rest is internal."""

from fieldgeo.errors import FieldgeoError, OutsideDomainError
from fieldgeo.systems.named_systems import load_system

__all__ = ["FieldgeoError", "OutsideDomainError", "load_system"]
