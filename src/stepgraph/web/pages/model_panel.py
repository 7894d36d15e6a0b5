"""The 3D view of a page, and the thumbnails of a list."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from stepgraph.facts.structure import Part
from stepgraph.rdf.arm_graph import GraphNode
from stepgraph.web.pages import attachments
from stepgraph.web.pages.content import Html, escaped
from stepgraph.web.pages.view import View

_NO_PICTURE = Html("")


@dataclass(frozen=True)
class ModelPanel:
    glb: str = ""
    picture: str = ""
    """What stands in for the view where scripts do not run."""
    why_not: str = ""


def model_panel(view: View, file: str, tops: Sequence[Part]) -> ModelPanel:
    """The 3D panel of one part, or of all the top parts of a file."""
    models = view.site_data.models
    modelled = [part for part in tops if models.has_model(part)]
    if not modelled:
        return ModelPanel(why_not=models.why_no_model(file, tops) if file else "")
    iri = modelled[0].view if len(modelled) == 1 else file
    return ModelPanel(attachments.href(view, iri, "glb"), attachments.href(view, iri, "png"))


def thumbnail(view: View, part: Part | None) -> Html:
    if part is None or not view.site_data.models.has_model(part):
        return _NO_PICTURE
    return Html(
        f'<img class="thumbnail" loading="lazy" alt="" src="{escaped(attachments.href(view, part.view, "png"))}">'
    )


def thumbnail_of(view: View, node: GraphNode) -> list[Html]:
    """The thumbnail of a product, a version or a view; empty if it has none."""
    views = [node, *node.users("defined_version")]
    views += [each for version in node.users("of_product")[::-1] for each in version.users("defined_version")]
    pictures = (thumbnail(view, view.site_data.structure.part(each.iri)) for each in views)
    return next(([picture] for picture in pictures if picture.text), [])
