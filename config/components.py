"""Products that are assembled from others."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from config.errors import BadKey, shown, suggestion
from config.products import Product

MOST_PARTS = 1_000  # the jobs that one assembly may bring with it, at all depths


def check_components(products: Mapping[str, Product], cell_of: Mapping[str, str]) -> None:
    """`cell_of` gives each machine's cell."""
    graph = {name: product.components for name, product in products.items() if product.components}
    for name, components in graph.items():
        for part in components:
            key = ("products", name, "components", part)
            if part not in products:
                raise BadKey(key, f"{shown(part)} is not a product; {suggestion(part, products)}")
            own, theirs = (_cells(products[each], cell_of) for each in (name, part))
            if own.isdisjoint(theirs) and cell_of:
                raise BadKey(
                    key,
                    f"is made in cell {shown(min(theirs))}, and {shown(name)} in "
                    f"{shown(min(own))}; give their machines one `cell`",
                )
    parts: dict[str, int] = {}
    for name in _parts_first(graph):
        parts[name] = sum(1 + parts[part] for part in graph.get(name, ()))
        if parts[name] > MOST_PARTS:
            raise BadKey(
                ("products", name, "components"),
                f"come to {parts[name]:,} jobs at all depths, and the most is {MOST_PARTS:,}; "
                "leave out the parts that you keep in stock",
            )


def _parts_first(graph: Mapping[str, Mapping[str, int]]) -> list[str]:
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        first, *rest = reversed(error.args[1])
        chain = ", which needs ".join(map(shown, rest))
        raise BadKey(
            ("products", first, "components"),
            f"there is a cycle, {shown(first)} needs {chain}; take one of these out",
        ) from None


def _cells(product: Product, cell_of: Mapping[str, str]) -> set[str]:
    named = [name for step in product.route or [product] for name in step.machines or ()]
    return {cell_of[name] for name in named or cell_of}
