"""Values that are worked out once."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, Generic, ParamSpec, TypeVar

Given = ParamSpec("Given")
Value = TypeVar("Value")


def remembered(check: Callable[Given, Value]) -> Callable[Given, Value]:
    """Keep what a check made of its arguments, as a loop over small inputs asks the same each time.

    Types count, so True is never taken for 1.
    """
    cached: Callable[..., Value] = lru_cache(maxsize=128, typed=True)(check)

    @wraps(check)
    def checked(*values: Given.args, **named: Given.kwargs) -> Value:
        try:
            return cached(*values, **named)
        except TypeError:  # perhaps a value with no hash, which the check will name
            pass
        return check(*values, **named)

    return checked


class lazy(Generic[Value]):
    """`functools.cached_property`, without the lock that all instances share before Python 3.12."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self._name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._name] = self._compute(instance)
        return value
