"""Point a caller who gives a keyword of `read` to another function at the right one."""

import functools
import os
from collections.abc import Callable
from inspect import signature
from typing import ParamSpec, TypeVar

from critnode.errors import InputError
from critnode.formats import objects, read
from critnode.modelling.model import build_model

_Keywords = ParamSpec("_Keywords")
_Result = TypeVar("_Result")


class MisplacedKeywordError(InputError, TypeError):
    """Also a TypeError, which is what Python raises for an unexpected keyword."""


def pointing_to_read(function: Callable[_Keywords, _Result]) -> Callable[_Keywords, _Result]:
    own = signature(function).parameters.keys() | signature(build_model).parameters.keys()
    foreign = signature(read).parameters.keys() - own - {"path"}

    @functools.wraps(function)
    def checked(*arguments: _Keywords.args, **keywords: _Keywords.kwargs) -> _Result:
        for name, value in keywords.items():
            is_table = objects.is_frame(value) or isinstance(value, os.PathLike)
            if name in foreign or (name == "nodes" and is_table):  # `evaluate` has its own `nodes`.
                raise MisplacedKeywordError(
                    f"give this {name}= to read(), not to {function.__name__}(): "
                    f"critnode.{function.__name__}(critnode.read(network, {name}=...), ...)"
                )
        return function(*arguments, **keywords)

    return checked
