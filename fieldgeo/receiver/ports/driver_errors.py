"""What a port's or a panel's driver raised, in words that any reader can use."""

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import Text, audience, joined, os_reason, say


def driver_reason(error: Exception) -> Text:
    """The driver's own account is only in English. Other languages get the system's reason, if there is one."""
    if isinstance(error, FieldgeoError):
        return joined(error.args)
    english = str(error)
    other = os_reason(error) if isinstance(error, OSError) else say("the device cannot be used")
    return Text(lambda: english if audience().language == "en" else str(other))
