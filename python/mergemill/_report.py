"""The exceptions and the warning, and how the native half raises them."""

import os
import re
import sys
import warnings
from types import FrameType

# The whole text, the cause alone, the way out, and the file, line and column.
Parts = tuple[str, str, str | None, tuple[str, int, int] | None]

_FLAGS = re.compile(
    r"`--(max-steps|max-output|max-memory|max-depth|decimal|date-order|dialect|escape|delimiters|strict"
    r"|trim-tag-lines|inert-values|include-dir|template-encoding)(?: (\w+))?`"
)
_KEYWORDS = {"include-dir": "include_dirs"}


class _Report:
    #: The cause alone, with no place.
    message: str = ""
    #: What to do about it.
    help: str | None = None
    #: The template's name, and the line and column in it, from 1.
    file: str | None = None
    line: int | None = None
    column: int | None = None
    #: The index of the row, from 0, where several were merged.
    row: int | None = None


class Error(_Report, Exception):
    """The base of all mergemill's exceptions."""


class OptionError(Error, ValueError):
    """An option makes no sense."""


class TemplateError(Error):
    """The template or one of its includes is malformed, missing or unfit for this use."""


class BundleError(Error):
    """A bundle is damaged, or is no bundle."""


class RenderError(Error):
    """A record cannot be merged. If a function raised an exception, that is the ``__cause__``."""


class DataError(RenderError):
    """A record or a table cannot be read."""


class LimitError(RenderError):
    """A record went past ``max_steps`` or another limit."""


class TemplateWarning(_Report, UserWarning):
    """Something that is probably a mistake, though it has a defined result. With ``strict=True`` it is an error."""

    #: How often it arose in a table, where ``row`` is the first row that raised it.
    count: int = 0


_CLASSES = {it.__name__: it for it in (OptionError, TemplateError, BundleError, RenderError, DataError, LimitError)}

for _class in (Error, TemplateWarning, *_CLASSES.values()):
    _class.__module__ = "mergemill"


def with_keywords(text: str) -> str:
    """Names our keyword arguments where a message names the command's flags."""

    def keyword(flag: re.Match[str]) -> str:
        name = _KEYWORDS.get(flag[1], flag[1].replace("-", "_"))
        return f'`{name}="{flag[2]}"`' if flag[2] else f"`{name}`"

    return _FLAGS.sub(keyword, text)


def _text(parts: Parts, rows: str | None) -> str:
    text, _, help_, _ = parts
    text = text.removesuffix(f"\n  help: {help_}")
    return "\n  ".join(line for line in (text, rows, help_ and f"help: {with_keywords(help_)}") if line)


def _fill(report: _Report, parts: Parts, row: int | None) -> None:
    _, report.message, help_, place = parts
    report.help = help_ and with_keywords(help_)
    report.file, report.line, report.column = place or (None, None, None)
    report.row = row


def error(class_name: str, parts: Parts, row: int | None) -> Error:
    exception = _CLASSES[class_name](_text(parts, None if row is None else f"in row {row}"))
    _fill(exception, parts, row)
    return exception


def warn(parts: Parts, row: int | None, count: int) -> None:
    rows = None if row is None else f"in row {row}" if count == 1 else f"{count} times, first in row {row}"
    warning = TemplateWarning(_text(parts, rows))
    _fill(warning, parts, row)
    warning.count = count
    warnings.warn(warning, stacklevel=_levels_to_caller())


def _levels_to_caller() -> int:
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe(1)
    levels = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, levels = frame.f_back, levels + 1
    return levels
