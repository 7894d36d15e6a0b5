"""The choice that the address of a family's page states."""

from __future__ import annotations

from typing import NamedTuple
from urllib.parse import urlencode

from stepgraph.product.variants import ConfiguredProduct, Family
from stepgraph.web.pages.view import View

VARIANTS = "download/variant/"


class Choice(NamedTuple):
    selected: list[str]
    date: str
    root: str

    @property
    def query(self) -> str:
        """For the end of an address."""
        pairs = [*(("select", label) for label in self.selected), ("date", self.date), ("root", self.root)]
        encoded = urlencode([(name, value) for name, value in pairs if value])
        return f"?{encoded}" if encoded else ""

    def product(self, family: Family) -> ConfiguredProduct:
        return family.configure(self.selected, self.date or None, root=self.root or None)


def read_choice(view: View, family: Family) -> Choice:
    """Beside `select`, it takes the form's `select-GROUP`, since each group of radio buttons needs its own name."""
    fields = (values for name, values in view.parameters.items() if name.partition("-")[0] == "select")
    selected = list(dict.fromkeys(label for values in fields for label in values if label))
    root = view.parameter("root") or (family.roots[0] if len(family.roots) > 1 else "")
    return Choice(selected, view.parameter("date"), root)
