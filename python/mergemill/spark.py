"""Merges on a Spark cluster. The executors need this package installed, but not the template's files."""

from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql.functions import lit
from pyspark.sql.types import StringType, StructField, StructType

from ._report import OptionError, error, warn
from ._template import Template

__all__ = ["with_text"]


def with_text(
    frame: DataFrame,
    template: Template,
    column: str = "text",
    *,
    error_column: str | None = None,
    keep: Sequence[str] | None = None,
) -> DataFrame:
    """Adds a column with each row's merged text, which is null if the template omits the row.

    A row that cannot be merged fails the job, unless there is an ``error_column`` to take the message. ``keep`` names
    the columns to keep beside the new ones; by default all are. Those that are neither kept nor used by the template
    never leave the JVM.

    Raises `mergemill.TemplateError` if the template carries state from one row to the next.
    """
    header = frame.columns
    _refuse_state(template, header)
    kept = header if keep is None else list(keep)
    added = [column] if error_column is None else [column, error_column]
    _check_names(header, kept, added)
    _warn_on_driver(template, header)

    kept_at = range(len(header)) if keep is None else [header.index(name) for name in keep]
    sent_at = sorted({*kept_at, *template._compiled.wanted(header)})
    sent_names, kept_among_sent = [header[at] for at in sent_at], [sent_at.index(at) for at in kept_at]
    schema = StructType([frame.schema[at] for at in kept_at] + [StructField(name, StringType()) for name in added])

    def merge_partition(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        task, rows = TaskContext.get(), 0
        for batch in batches:
            named = batch.rename_columns(sent_names) if sent_names else batch.select([])
            merged = template._merge_table(named, task.cpus() if task else 1, error_column is not None, rows)
            texts = [merged.column(at).cast(pa.string()) for at in range(len(added))]
            yield from pa.table([*map(batch.column, kept_among_sent), *texts], names=kept + added).to_batches()
            rows += batch.num_rows

    # The columns travel under numbers, since `mapInArrow` trips over a name that has a dot or occurs twice.
    numbered = frame.toDF(*(f"c{at}" for at in range(len(header))))
    # With no column at all, a batch would lose its count of rows.
    sent = numbered.select([f"c{at}" for at in sent_at]) if sent_at else frame.select(lit(0).alias("c"))
    return sent.mapInArrow(merge_partition, schema)


def _refuse_state(template: Template, header: list[str]) -> None:
    if state := template._compiled.state(header):
        why, file, line, column = state
        message = f"Spark merges rows in no fixed order, but this template carries state between them: {why}"
        help_ = "merge the rows in one process with `render_table`"
        raise error("TemplateError", (f"{file}:{line}:{column}: {message}", message, help_, (file, line, column)), None)


def _check_names(header: list[str], kept: list[str], added: list[str]) -> None:
    if missing := [name for name in kept if name not in header]:
        raise OptionError(f"there is no column `{missing[0]}` to keep")
    taken = {name.lower() for name in kept}
    for name in added:
        if name.lower() in taken:
            raise OptionError(f"there is a column `{name}` already: choose another name, or leave it out of `keep`")
        taken.add(name.lower())


def _warn_on_driver(template: Template, header: list[str]) -> None:
    """An executor's warnings go to its own log, where few would see them."""
    template._compiled.warn_of_header(header)
    for name, nearest in template._compiled.missing(header):
        message = f"the data has no column `{name}`"
        warn((f"{template.name}: {message}", message, nearest and f"did you mean `{nearest}`?", None), None, 0)
