"""Point tables, in and out. Every one in the product is read by `point_table.py`."""
