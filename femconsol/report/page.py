"""One HTML file that works offline. All text is escaped, unless it is `Markup` of our own."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import jinja2
from markupsafe import Markup

from femconsol import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TextTable(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    notes: list[str]


class Chapter(NamedTuple):
    """Its parts are tables, matplotlib figures and paragraphs. Neighbours that are narrow stand side by side."""

    heading: str
    parts: "Sequence[TextTable | Figure | str]"


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("femconsol.report", "templates")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


def rendered(template: str, **values: Any) -> Markup:
    return Markup(_templates().get_template(template).render(values))


def _image(figure: "Figure") -> dict[str, Any]:
    from femconsol.report.style import picture

    # As an image, an SVG can run nothing and its styles and ids stay its own.
    content = base64.b64encode(picture(figure, "svg")).decode()
    words = [figure.get_suptitle(), *(axes.get_title() or axes.get_ylabel() for axes in figure.axes)]
    label = figure.get_label() or "; ".join(filter(None, words)).replace(r"\$", "$")
    return {"image": content, "label": label, "wide": figure.get_figwidth() > 7}


def _part(part: Any) -> dict[str, Any]:
    if isinstance(part, str):
        return {"markup" if isinstance(part, Markup) else "text": part}
    if not isinstance(part, tuple):
        return _image(part)
    table = TextTable(*part)
    letters = sum(max(map(len, column)) + 3 for column in zip(table.headings, *table.rows, strict=False))
    return {"table": table, "narrow": letters < 70}


def page(
    title: str,
    chapters: Sequence[Chapter],
    *,
    subtitle: str = "",
    key_figures: Mapping[str, str] | None = None,
    warnings: Sequence[str] = (),
    failure: str | None = None,
) -> str:
    """The text of the page, to be saved as UTF-8. Chapters with no parts are left out."""
    return str(
        rendered(
            "page.html",
            title=title,
            subtitle=subtitle,
            key_figures=key_figures or {},
            warnings=warnings,
            failure=failure,
            chapters=[(heading, list(map(_part, parts))) for heading, parts in chapters if parts],
            version=__version__,
        )
    )
