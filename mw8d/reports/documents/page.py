"""A document as one HTML page that runs nothing and fetches nothing."""

from base64 import b64encode
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from mw8d.reports.documents.model import Document

if TYPE_CHECKING:
    from mw8d.reports.documents.pictures import Images

_environment = Environment(
    loader=PackageLoader("mw8d.reports.documents"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.filters["base64"] = lambda data: b64encode(data).decode()
_environment.filters["kind"] = lambda block: type(block).__name__
_environment.filters["share"] = lambda share: f"{share:.1%}"


def html_page(document: Document, images: "Images", stamp: str) -> bytes:
    """The `stamp` goes near the top of the file, where it can be read back cheaply."""
    template = _environment.get_template("report.html")
    return template.render(document=document, images=images, stamp=stamp).encode()
