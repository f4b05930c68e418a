"""What a port's or a panel's driver raised, in words that any reader can use."""

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import Text, audience, joined, os_reason


def driver_reason(error: Exception) -> Text:
    """The driver's own account is only in English. Other languages get the system's reason, or the error's name."""
    if isinstance(error, FieldgeoError):
        return joined(error.args)
    english = str(error)
    other = os_reason(error) if isinstance(error, OSError) else type(error).__name__
    return Text(lambda: english if audience().language == "en" else str(other))
