"""Answers for a page, its RDF, or a file that it links to."""

from __future__ import annotations

from stepgraph.base.errors import InputError
from stepgraph.rdf.sparql.result_formats import as_rdf
from stepgraph.web.models.model_library import ModelUnfinished
from stepgraph.web.server.messages import UNFINISHED, HttpError, Job, Reply
from stepgraph.web.server.negotiation import HTML, RDF, Format, choose
from stepgraph.web.server.rebasing import Rebasing
from stepgraph.web.server.worker_state import WorkerState
from stepgraph.web.source_files import Unavailable


def answer_page(job: Job, state: WorkerState) -> Reply:
    dataset = state.dataset()
    parameters = {name: values for name, values in job.parameters.items() if name != "format"}
    site = state.site(dataset, job.root)
    try:
        attachment = site.attachment(job.path, parameters)
    except Unavailable as error:
        raise HttpError(404, str(error)) from None
    except ModelUnfinished:
        raise HttpError(UNFINISHED, "the model is still being made") from None
    if attachment:
        return Reply(attachment.media_type, attachment.content, saved_as(attachment.file_name))
    resource = site.resource(job.path, parameters)
    if resource is None:
        raise HttpError(404, f"there is nothing at {job.root}{job.path}")
    format_ = choose(job, (HTML, *RDF))
    if format_ is HTML:
        return Reply(HTML.media_type, resource.html().encode())
    return rdf_reply(Rebasing(dataset.base, job.root).shown_triples(resource.triples()), format_)


def saved_as(file_name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{file_name}"'} if file_name else {}


def rdf_reply(triples: str, format_: Format) -> Reply:
    try:
        return Reply(format_.media_type, as_rdf(triples, format_.name))
    except InputError as error:
        raise HttpError(406, str(error)) from None
