"""Tools for working on fieldgeo. They are not installed with it."""
