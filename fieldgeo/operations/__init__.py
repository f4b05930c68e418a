"""All that a user can ask for, a file per subject. docs/architecture.md shows how to add to it."""
