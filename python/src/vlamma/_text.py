"""Python values as the TOML that the program reads."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import tomli_w

from ._error import Error

Settings = Mapping[str, Any] | Iterable[str] | None


def deck(tables: Mapping[str, Any]) -> str:
    return tomli_w.dumps(_plain(tables))


def settings(given: Settings) -> list[str]:
    """As KEY=VALUE. Those that are so already stay as they are."""
    if isinstance(given, Mapping):
        return [f"{key}={_inline(_plain(value))}" for key, value in given.items()]
    return [given] if isinstance(given, str) else list(given or ())


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, bool | int | float | str):
        return value
    raise Error(f"a deck cannot hold {value!r}")


def _inline(value: Any) -> str:
    """The library writes only whole documents, in which tables and lists take many lines."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_inline(k)} = {_inline(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")
