"""What goes wrong with a store, as opposed to a file that is put in it."""

from stepgraph.base.errors import StepgraphError


class StoreError(StepgraphError):
    """A store that cannot be opened, read or written."""


class StoreBusyError(StoreError):
    """Another process is writing to the store."""
