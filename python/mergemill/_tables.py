"""Data frames on their way to the native half, with only the columns that the template uses."""

import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pyarrow as pa

from ._native import Compiled
from ._report import Error, error

# Gives a table's columns at these positions, as something with `__arrow_c_stream__`.
Select = Callable[[list[int]], Any]


class TableJob(NamedTuple):
    #: A capsule with the stream of batches.
    stream: object
    #: The names of all the table's columns, and where among them each of the stream's stands.
    header: list[str]
    positions: list[int]
    threads: int | None
    #: Whether a row that fails gets its message in the column `error`, where it would end the job.
    keeps_errors: bool
    #: The index of the first row, for messages.
    first_row: int


def merge(compiled: Compiled, frame: Any, threads: int | None, keeps_errors: bool, first_row: int = 0) -> pa.Table:
    """A table with the columns `text` and `error`."""
    stops: list[BaseException] = []
    header, select = _open(frame, stops.append)
    compiled.warn_of_header(header)
    positions = compiled.wanted(header)
    job = TableJob(select(positions).__arrow_c_stream__(), header, positions, threads, keeps_errors, first_row)
    try:
        return pa.RecordBatchReader.from_stream(compiled.render_table(job)).read_all()
    except Error:
        if stops:
            raise stops[0] from None
        raise


def _is_instance(value: object, module: str, name: str) -> bool:
    """Imports nothing: if the module is not loaded, the value cannot be one of its."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _open(frame: Any, on_stop: Callable[[BaseException], None]) -> tuple[list[str], Select]:
    if isinstance(frame, pa.Table | pa.RecordBatch):
        return frame.schema.names, frame.select
    if _is_instance(frame, "pandas", "DataFrame"):
        return [str(name) for name in frame.columns], lambda positions: _from_pandas(frame, positions)
    if _is_instance(frame, "polars", "DataFrame") or _is_instance(frame, "polars", "LazyFrame"):
        return frame.collect_schema().names(), lambda positions: _from_polars(frame, positions)
    if not hasattr(frame, "__arrow_c_stream__"):
        raise TypeError(f"a {type(frame).__name__} is not a table: for mappings use `render_many`")
    reader = frame if isinstance(frame, pa.RecordBatchReader) else pa.RecordBatchReader.from_stream(frame)

    def batches(positions: list[int]) -> Iterator[pa.RecordBatch]:
        try:
            yield from (batch.select(positions) for batch in reader)
        # Arrow's C interface carries only an error's text, and these must not pass for bad data.
        except (KeyboardInterrupt, SystemExit) as stop:
            on_stop(stop)
            raise

    return reader.schema.names, lambda positions: pa.RecordBatchReader.from_batches(
        pa.schema([reader.schema.field(at) for at in positions]), batches(positions)
    )


def _without_columns(rows: int) -> pa.Table:
    return pa.table([pa.nulls(rows)], names=[""]).select([])


def _unreadable(column: object, cause: object) -> Error:
    message = f"column `{column}`: {cause}"
    return error("DataError", (message, message, None, None), None)


def _from_polars(frame: Any, positions: list[int]) -> pa.Table:
    polars = sys.modules["polars"]
    if not positions:
        return _without_columns(frame.lazy().select(polars.len()).collect().item())
    chosen = frame.lazy().select(polars.nth(positions)).collect()
    for name, dtype in chosen.schema.items():
        # They would arrive as their addresses.
        if dtype == polars.Object:
            raise _unreadable(name, "Python objects cannot be read from polars")
    # This copies nothing. It mends polars' columns of nulls, which come with a buffer that they should not have.
    return pa.table(chosen)


def _from_pandas(frame: Any, positions: list[int]) -> pa.Table:
    columns = [_from_series(frame.iloc[:, at]) for at in positions]
    return pa.table(columns, names=[str(at) for at in positions]) if columns else _without_columns(len(frame))


def _from_series(series: Any) -> Any:
    pandas = sys.modules["pandas"]
    stored = series.dtype.categories.dtype if isinstance(series.dtype, pandas.CategoricalDtype) else series.dtype
    # Arrow would hold a period as its ordinal.
    if isinstance(stored, pandas.PeriodDtype | pandas.IntervalDtype):
        return pa.array([None if pandas.isna(it) else str(it) for it in series], pa.string())
    try:
        is_mixed = stored == "object" and pandas.api.types.infer_dtype(series).startswith("mixed")
        return _by_type(series) if is_mixed else pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError) as cause:
        raise _unreadable(series.name, cause) from cause


def _by_type(series: Any) -> Any:
    """Objects of several types, as a spreadsheet's column may have, each kept as what it is."""
    groups: dict[type, tuple[int, list[object]]] = {}
    members, offsets = [], []
    for value in series:
        member, group = groups.setdefault(type(value), (len(groups), []))
        members.append(member)
        offsets.append(len(group))
        group.append(value)
    arrays = [pa.array(group, from_pandas=True) for _, group in groups.values()]
    return pa.UnionArray.from_dense(pa.array(members, pa.int8()), pa.array(offsets, pa.int32()), arrays)
