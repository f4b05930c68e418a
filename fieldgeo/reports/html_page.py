"""Markup from text. Whatever is not `Html` is escaped."""

import html


class Html(str):
    """Markup that is safe as it stands."""

    __slots__ = ()


NOTHING = Html()


def start_tag(name: str, /, **attributes: object) -> Html:
    """In an attribute's name, `_` stands for `-`, and a trailing one is dropped."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
        if value != ""
    )
    return Html(f"<{name}{listed}>")


def tag(name: str, /, *content: object, **attributes: object) -> Html:
    """A `Text` is put in the language of the moment."""
    inner = "".join(part if isinstance(part, Html) else html.escape(str(part)) for part in content)
    return Html(f"{start_tag(name, **attributes)}{inner}</{name}>")
