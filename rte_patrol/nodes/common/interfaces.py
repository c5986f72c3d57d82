"""The generated message classes, by name."""

import functools
import importlib
from typing import Any


@functools.cache
def message_class(type_name: str) -> Any:
    """Return the class of a type such as ``rte_patrol/msg/Visit``."""
    module, _, name = type_name.rpartition("/")
    return getattr(importlib.import_module(module.replace("/", ".")), name)


def make(name: str, /, **fields: Any) -> Any:
    """Build one of our messages."""
    return message_class(f"rte_patrol/msg/{name}")(**fields)
