"""Small helpers for drawing SVG."""

import unicodedata
from collections.abc import Iterable
from html import escape

INK, FAINT, ACCENT, TINT = "#1c2530", "#9aa5b1", "#1f5fa8", "#e6effa"


class Svg(str):
    """The text of an SVG file, which a notebook displays as a picture."""

    def _repr_svg_(self) -> str:
        return str(self)


def tag(name: str, content: str = "", **attributes: object) -> str:
    """Return an element. `content` is not escaped, so it must be markup already.

    The attributes' values are escaped, and an underscore in their names becomes a hyphen.
    """
    listed = "".join(
        f' {key.replace("_", "-")}="{escape(str(value))}"' for key, value in attributes.items()
    )
    return f"<{name}{listed}>{content}</{name}>"


def label(text: str, x: float, y: float, **attributes: object) -> str:
    """Return a `text` element at the nearest whole coordinates, with `text` escaped."""
    return tag("text", escape(text), x=round(x), y=round(y), **attributes)


def tooltip(text: str) -> str:
    """Return a `title` element, which browsers show when the pointer is on its parent."""
    return tag("title", escape(text))


def shorten(text: str, most: int = 30) -> str:
    """Cut `text` to `most` characters, the last of which is then an ellipsis."""
    return text if len(text) <= most else text[: most - 1] + "…"


def width_of(text: str, size: float = 12) -> float:
    """Estimate a text's width in pixels. It errs on the wide side, as the font is not known."""

    def share(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw":
            return 1.0
        return 0.74 if letter.isupper() else 0.36 if letter in "iljtf.,:;|[]() " else 0.62

    return size * sum(map(share, text))


def drawing(parts: Iterable[str], width: float, height: float, title: str) -> Svg:
    """Wrap elements in an `svg` root of the given size. `title` is for screen readers."""
    size = {
        "width": round(width),
        "height": round(height),
        "viewBox": f"0 0 {round(width)} {round(height)}",
    }
    style = {
        "font_family": "system-ui, sans-serif",
        "font_size": 12,
        "role": "img",
        "aria_label": title,
    }
    return Svg(tag("svg", "".join(parts), xmlns="http://www.w3.org/2000/svg", **size, **style))
