"""Checks the links of a rendered site."""

import re
from urllib.parse import unquote, urlsplit

# The address in a link, a style sheet's tag or a script's.
ADDRESS = re.compile(r'<(?:a|link|script)\b[^>]*?(?:href|src)="([^"]*)"')


def broken_links(site):
    """Each page and address that leads to the web, or to no file."""
    broken = []
    for page in site.rglob("*.html"):
        for address in ADDRESS.findall(page.read_text()):
            link = urlsplit(address)
            if link.scheme or not (page.parent / unquote(link.path)).exists():
                broken.append((page.name, address))
    return broken
