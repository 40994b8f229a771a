"""The author's notes on a report, from Markdown."""

from markdown_it import MarkdownIt
from markupsafe import Markup

from ftsolve.drawing.text import legible


def notes_html(text: str) -> Markup:
    """HTML in the notes stays text, and no image is loaded. Their headings rank below those of the page."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    tokens = parser.parse("\n".join(legible(line.expandtabs(4)) for line in text.split("\n")))
    for token in (token for token in tokens if token.type.startswith("heading_")):
        token.tag = f"h{min(int(token.tag[1]) + 2, 6)}"
    return Markup(parser.renderer.render(tokens, parser.options, {}))
