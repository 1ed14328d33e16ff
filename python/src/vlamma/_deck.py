"""What the readers need to know from the deck as run."""

from collections.abc import Mapping
from typing import Any

Deck = Mapping[str, Any]

SPACE = ("x", "y", "z")


def is_si(deck: Deck) -> bool:
    return str(deck.get("units")).upper() == "SI"


def units(deck: Deck, name: str | None) -> dict[str, Any]:
    """The attributes that label a quantity. A normalised run's units are known only to its user."""
    return {"units": name} if name and is_si(deck) else {}


def velocity_axes(deck: Deck) -> dict[str, int]:
    return {one["name"]: sum(f"v{a}" in one for a in SPACE) for one in deck.get("species", [])}


def points(deck: Deck, name: str) -> int | None:
    """Of a whole axis of space, or None if that would take working out an expression."""
    axis = deck["grid"][name]
    cells = deck.get("constants", {}).get(axis["cells"], axis["cells"])
    if isinstance(cells, str):
        return None
    boundary = axis.get("boundary", "periodic")
    return 2 * round(cells) + (boundary not in ("periodic", ["periodic"] * 2))
