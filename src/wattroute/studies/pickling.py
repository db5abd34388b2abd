"""Pickles that carry the user's own code, so that a worker needs no file to load them."""

from collections import ChainMap
from collections.abc import Callable, Iterable
from functools import cache, cached_property, lru_cache
from io import BytesIO
from types import ModuleType
from typing import Any

import cloudpickle


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


# cloudpickle would only name a cached function, and would stop at the lock of a cached property.
_OF_CACHES: dict[type, Callable[[Any], Any]] = {
    type(cache(len)): lambda cached: (_cached, (cached.__wrapped__, cached.cache_parameters())),
    cached_property: lambda cached: (cached_property, (cached.func,), {"attrname": cached.attrname}),
}
REDUCERS = ChainMap(_OF_CACHES, cloudpickle.Pickler.dispatch_table)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    dispatch_table = REDUCERS


def pickled(value: object, modules: Iterable[ModuleType]) -> bytes:
    """What comes from `modules` is carried as it is now. Their files may be absent there, or edited since."""
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    content = BytesIO()
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(content).dump(value)
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
    return content.getvalue()
