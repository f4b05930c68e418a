"""The work in one zip, and back into a box."""
