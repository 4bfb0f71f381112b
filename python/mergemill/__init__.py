"""Compiles a template once into bytecode, and runs it for every record.

>>> Template("Dear «name»,").render({"name": "Ada"})
'Dear Ada,'
"""

from ._native import __version__
from ._options import Options
from ._report import (
    BundleError,
    DataError,
    Error,
    LimitError,
    OptionError,
    RenderError,
    TemplateError,
    TemplateWarning,
)
from ._template import Template

__all__ = [
    "BundleError",
    "DataError",
    "Error",
    "LimitError",
    "OptionError",
    "Options",
    "RenderError",
    "Template",
    "TemplateError",
    "TemplateWarning",
    "__version__",
]
