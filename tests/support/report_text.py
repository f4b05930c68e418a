"""A report as its reader sees it, without what is folded away."""

import html
import re

# Keys, codes and TOML. The reports' own words have none of these.
CODE = re.compile(
    r"\w_\w|\w:gk|ci69|intl1924|(?:from|to)-wgs84|rtk-|plane-\w|\bstored:|geoid:|\+vertical|\[\w+\]| = [\"\[]"
    r"|-averaging|no-corrections|coordinate-frame|position-vector|molodensky-|tilted-"
)


def shown(page):
    """A line to a paragraph or row, with | between cells."""
    body = re.sub(r"(?s)<details>.*</details>", "", page.partition("<body>")[2]).replace("\n", " ")
    body = re.sub(r"</(?:td|th|dt)>", "|", re.sub(r"</(?:tr|p|h\d|div|text)>", "\n", body))
    lines = html.unescape(re.sub(r"<[^>]*>", "", body)).replace("\u00a0", " ").split("\n")
    return "\n".join(line.strip(" |") for line in lines if line.strip(" |"))


def section(page, heading):
    """Up to the next heading of its rank."""
    found = page.split(f"<h2>{html.escape(heading)}</h2>")[1]
    return shown("<body>" + found.split("<h2>")[0])
