"""What a restore did."""

from msgspec import Struct


class RestoreReport(Struct):
    """In words, since it is only ever shown."""

    done: list[str] = []
    cautions: list[str] = []
    changes_positions: bool = False  # their system or their antenna height may be another now
