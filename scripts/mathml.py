"""A hook for MkDocs that turns LaTeX into MathML, which browsers draw with no script."""

import html
import re

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, **_: object) -> str:
    def rendered(found: re.Match[str]) -> str:
        latex = html.unescape(found[2])
        if found[1] == "span":
            return convert(latex)
        return f'<div style="overflow: auto hidden">{convert(latex, display="block")}</div>'

    return _FORMULA.sub(rendered, content)
