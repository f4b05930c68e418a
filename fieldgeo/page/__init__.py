"""The phone page (docs/page.md lists its routes)."""
