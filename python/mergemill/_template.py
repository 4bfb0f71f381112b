"""The template."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Self, Unpack

from ._native import Compiled
from ._options import Options, Settings, StrPath
from ._report import OptionError

if TYPE_CHECKING:
    import pyarrow as pa

_NO_RECORD: Mapping[str, object] = {}
# As much of a file as tells a bundle from a template.
_MAGIC_BYTES = 8


class Template:
    """A compiled template, with its includes. It never changes, so threads can share it, and it pickles.

    >>> Template("{{#guests}}{{.}}; {{/guests}}", dialect="mustache").render({"guests": ["Ada", "Bo"]})
    'Ada; Bo; '
    """

    __slots__ = ("__weakref__", "_compiled", "_options", "_settings")

    def __init__(self, source: str, *, name: str = "template", **options: Unpack[Options]) -> None:
        """Compiles a text, which can include only the files in ``include_dirs``.

        The name shows in messages, and its extensions choose the dialect and the escaping as a file's do.
        """
        settings = Settings(options)
        self._adopt(Compiled.from_source(name, source, settings), settings, options)
        self._compiled.warn_of_source()

    @classmethod
    def from_file(cls, path: StrPath, *, name: str | None = None, **options: Unpack[Options]) -> Self:
        """Reads a template as the command does, or a bundle, in which ``name`` picks one of several."""
        with open(path, "rb") as file:
            start = file.read(_MAGIC_BYTES)
            if Compiled.is_bundle(start) or os.fspath(path).endswith(".mmb"):
                return cls.from_bundle(start + file.read(), name=name, **options)
        if name is not None:
            raise OptionError(f"{os.fspath(path)} is no bundle, so leave out `name`")
        settings = Settings(options)
        template = cls.__new__(cls)
        template._adopt(Compiled.from_file(os.fspath(path), settings), settings, options)
        # A bundle lacks the includes whose names come from the data, so an unpickled copy seeks them here.
        template._options["include_dirs"] = [os.path.dirname(os.path.abspath(path)), *settings.include_dirs]
        template._compiled.warn_of_source()
        return template

    @classmethod
    def from_bundle(cls, bundle: bytes | StrPath, *, name: str | None = None, **options: Unpack[Options]) -> Self:
        """Takes a template from a bundle's bytes or file, as ``mergemill compile`` or `to_bundle` made it.

        The options that it was compiled with hold unless you give others. A bundle has no functions, globals or limits.
        """
        if isinstance(bundle, str | os.PathLike):
            with open(bundle, "rb") as file:
                bundle = file.read()
        template = cls.__new__(cls)
        template._load(bytes(bundle), name, options)
        template._compiled.warn_of_source()
        return template

    def to_bundle(self) -> bytes:
        """A bundle of this template and its includes."""
        return self._compiled.to_bundle(os.path.basename(self.name) or "template")

    @property
    def name(self) -> str:
        """The name that messages use."""
        return self._compiled.name

    @property
    def source(self) -> str:
        """Its text."""
        return self._compiled.source

    @property
    def dialect(self) -> str:
        """Its language, whether that was set or detected."""
        return self._compiled.dialect

    @property
    def escape(self) -> str:
        """How it escapes values, whether that was set or detected."""
        return self._compiled.escape

    def render(self, record: object = _NO_RECORD) -> str:
        """Merges one record, which is usually a mapping. If the template omits it, the text is empty."""
        return self._compiled.render(record)

    def render_many(self, rows: Iterable[object]) -> Iterator[str]:
        """Gives one text for each record, and reads a record only when its text is asked for.

        What the template sets is carried from record to record. One that it omits, or leaves behind with ``next``,
        gets the empty text.
        """
        if isinstance(rows, Mapping | str | bytes) or hasattr(rows, "__arrow_c_stream__"):
            raise TypeError(f"a {type(rows).__name__} is no series of records: use `render` or `render_table`")
        return self._kept_alive(self._compiled.render_many(rows))

    def render_table(self, frame: Any, *, threads: int | None = None) -> "pa.ChunkedArray":
        """Gives one Arrow string for each row, which is null if the template omits the row.

        ``frame`` is from pyarrow, polars or pandas, or is anything else with ``__arrow_c_stream__``. The GIL is
        released. By default all cores work, unless the template has Python functions. One that carries state from row
        to row always has one thread.
        """
        return self._merge_table(frame, threads, keeps_errors=False).column("text")

    def try_render_table(self, frame: Any, *, threads: int | None = None) -> "pa.Table":
        """As `render_table`, but a row that fails does not end the job. Gives the columns ``text`` and ``error``."""
        return self._merge_table(frame, threads, keeps_errors=True)

    def __getstate__(self) -> tuple[bytes, Options]:
        return self.to_bundle(), self._options

    def __setstate__(self, state: tuple[bytes, Options]) -> None:
        self._load(state[0], None, state[1])

    def __repr__(self) -> str:
        return f"<mergemill.Template {self.name!r}, {self.dialect}>"

    def _load(self, bundle: bytes, name: str | None, options: Options) -> None:
        settings = Settings(options)
        self._adopt(Compiled.from_bundle(bundle, name, settings), settings, options)

    def _adopt(self, compiled: Compiled, settings: Settings, options: Options) -> None:
        self._compiled, self._settings = compiled, settings
        self._options: Options = {
            **options,
            "include_dirs": settings.include_dirs,
            "globals": settings.globals,
            "functions": dict(options.get("functions") or {}),
        }

    def _kept_alive(self, texts: Iterator[str]) -> Iterator[str]:
        """Holds the template, and so its functions, for as long as texts are asked for."""
        yield from texts

    def _merge_table(self, frame: Any, threads: int | None, keeps_errors: bool, first_row: int = 0) -> "pa.Table":
        # Importing pyarrow takes longer than most programs spend in `render`.
        from . import _tables

        if threads is not None and threads < 1:
            raise OptionError(f"`threads` cannot be {threads}")
        return _tables.merge(self._compiled, frame, threads, keeps_errors, first_row)
