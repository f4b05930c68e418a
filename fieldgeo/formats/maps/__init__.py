"""Cartography, in and out: drawings, GIS files and scanned sheets."""
