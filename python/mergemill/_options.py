"""The keyword arguments of a template."""

import functools
import inspect
import os
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from ._report import OptionError

StrPath = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """What every way of making a `Template` takes. Most are flags of the command too, and mean the same."""

    #: By default, the one that the template's last extension names, and otherwise ``merge``.
    dialect: Literal["merge", "sts", "fillin", "personify", "tipi", "mustache"] | None
    #: What opens and closes a tag.
    delimiters: tuple[str, str] | None
    #: The characters for Fillin's roles, such as ``activator``.
    syntax: Mapping[str, str] | None
    #: By default the template's name decides. Failing that, Mustache escapes HTML and the others nothing.
    escape: Literal["none", "html", "json", "sql", "mysql", "shell", "csv", "latex", "mail"] | None
    #: Makes each warning an error.
    strict: bool | None
    #: Drops the lines that hold only tags which print nothing.
    trim_tag_lines: bool | None
    #: Keeps Fillin from expanding the references in a value.
    inert_values: bool | None
    #: Whether MiscMerge allows a tag within a tag, which runs data as a command. By default it does.
    nested_tags: bool | None
    #: By default it is detected.
    template_encoding: str | None
    #: Folders in which includes are sought.
    include_dirs: Sequence[StrPath] | None
    #: Names that the template finds where its record lacks them. They are copied when it is compiled.
    globals: Mapping[str, object] | None
    #: What the template can call, by name.
    functions: Mapping[str, Callable[..., object]] | None
    #: How to read a text such as ``1,500`` as a number.
    decimal: Literal["point", "comma"] | None
    #: How to read a text such as ``03/04/2024`` as a date.
    date_order: Literal["dmy", "mdy"] | None
    #: What one record may use: instructions, bytes of text, bytes of memory, and calls within calls.
    max_steps: int | None
    max_output: int | None
    max_memory: int | None
    max_depth: int | None


_SWITCHES = ("strict", "trim_tag_lines", "inert_values", "nested_tags")
_LIMITS = ("max_steps", "max_output", "max_memory", "max_depth")
_TYPES: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("dialect", "escape", "template_encoding", "decimal", "date_order"), str),
    **dict.fromkeys(("syntax", "globals", "functions"), Mapping),
    **dict.fromkeys(("delimiters", "include_dirs"), (tuple, list)),
    **dict.fromkeys(_SWITCHES, bool),
    **dict.fromkeys(_LIMITS, int),
}


class Settings:
    """The options, checked, as the native half reads them. It must outlive the template that is made from it."""

    def __init__(self, options: Options) -> None:
        given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        _check(options, given)
        vars(self).update(dict.fromkeys(_TYPES) | given)
        self.delimiters = tuple(given["delimiters"]) if "delimiters" in given else None
        self.syntax = list(given.get("syntax", {}).items())
        self.include_dirs = [os.path.abspath(folder) for folder in given.get("include_dirs", ())]
        self.globals = dict(given.get("globals", {}))
        # The collector cannot see into the native half, so that holds the functions weakly.
        self._callables = {name: functools.partial(it) for name, it in given.get("functions", {}).items()}
        self.functions = [(name, _arity(it), weakref.proxy(it)) for name, it in self._callables.items()]


def _check(options: Options, given: dict[str, Any]) -> None:
    if unknown := sorted(options.keys() - _TYPES.keys()):
        raise TypeError(f"there is no option {unknown[0]!r}")
    for name, value in given.items():
        if not isinstance(value, _TYPES[name]):
            raise TypeError(f"the option {name!r} cannot be of the type {type(value).__name__}")
        if name in _LIMITS and isinstance(value, int) and not 0 <= value < 2**63:
            raise OptionError(f"`{name}` cannot be {value}")
    if [type(it) for it in given.get("delimiters", ("", ""))] != [str, str]:
        raise OptionError("`delimiters` is two texts: what opens a tag, and what closes it")
    for name, function in given.get("functions", {}).items():
        if not callable(function):
            raise TypeError(f"the function {name!r} is not callable")


def _arity(function: Callable[..., object]) -> int | None:
    """How many arguments it takes, if that is fixed. A wrong count is then found when compiling."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    is_fixed = all(it.kind <= it.POSITIONAL_OR_KEYWORD and it.default is it.empty for it in parameters)
    return len(parameters) if is_fixed else None
