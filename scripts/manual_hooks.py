"""Hooks for MkDocs: the API page, and LaTeX as MathML, which browsers draw with no script."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

import leo_stbf

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_markdown(markdown: str, page: Any, **_: object) -> str:
    if page.file.src_uri != "api.md":
        return markdown
    functions_first = sorted(leo_stbf.__all__, key=lambda name: (name[0].isupper(), name))
    return markdown + "".join(f"\n::: leo_stbf.{name}\n" for name in functions_first)


def on_page_content(content: str, **_: object) -> str:
    def rendered(found: re.Match[str]) -> str:
        latex = html.unescape(found[2])
        if found[1] == "span":
            return convert(latex)
        return f'<div style="overflow: auto hidden">{convert(latex, display="block")}</div>'

    return _FORMULA.sub(rendered, content)
