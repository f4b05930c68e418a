"""The phone page (docs/routes.md lists its routes)."""
