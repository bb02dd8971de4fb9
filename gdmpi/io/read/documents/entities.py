"""Characters written as `&#233;` or `&eacute;`, as GML and Pajek have them."""

import re
import sys
from html.entities import html5

_REFERENCE = re.compile(r"&(?:#([0-9]{1,8})|#[xX]([0-9a-fA-F]{1,6})|([A-Za-z0-9]{1,32}));")
_SURROGATES = range(0xD800, 0xE000)


def unescaped(text: str, named: bool = True) -> str:
    """What is no character stays as it is written."""

    def character(found: re.Match[str]) -> str:
        if found[3]:
            return html5.get(f"{found[3]};", found[0]) if named else found[0]
        code = int(found[1]) if found[1] else int(found[2], 16)
        return chr(code) if 0 < code <= sys.maxunicode and code not in _SURROGATES else found[0]

    return _REFERENCE.sub(character, text)
