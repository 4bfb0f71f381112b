"""mergemill beside Jinja2 and MiniJinja, in one run. Each engine's texts are checked against the others'."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import jinja2
import minijinja
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from cluster import local_cluster
from mergemill import Template
from mergemill.spark import with_text

WORKLOADS = Path(__file__).resolve().parents[2] / "benches" / "workloads"
CORES = os.cpu_count() or 1
RENDERED_RECORDS = 20_000
# The engines spell these entities differently.
ENTITIES = {"&#34;": "&quot;", "&#x27;": "&#39;", "&#x2f;": "/"}

Record = dict[str, Any]
Contestants = dict[str, Callable[[], Any]]


def records(workload: str, count: int) -> list[Record]:
    lines = subprocess.check_output([sys.executable, WORKLOADS / "generate.py", f"{workload}-jsonl", str(count)])
    parsed: list[Record] = json.loads(b"[" + b",".join(lines.splitlines()) + b"]")
    return parsed


def jinja_source(workload: str) -> str:
    return (WORKLOADS / f"{workload}.jinja").read_text(encoding="utf-8")


def jinja(source: str, escapes: bool = False) -> jinja2.Template:
    return jinja2.Environment(autoescape=escapes, keep_trailing_newline=True).from_string(source)


def ours(workload: str, escapes: bool = False) -> Template:
    return Template.from_file(WORKLOADS / f"{workload}.merge", escape="html" if escapes else "none")


def race(title: str, contestants: Contestants, rows: int, rounds: int, digest: Callable[[Any], object]) -> None:
    """Runs each in turn, round after round, and prints its best time beside the first one's."""
    best = dict.fromkeys(contestants, float("inf"))
    if len({digest(contestant()) for contestant in contestants.values()}) != 1:
        sys.exit(f"{title}: the texts differ")
    for _ in range(rounds):
        for name, contestant in contestants.items():
            start = time.perf_counter()
            result = contestant()
            if isinstance(result, Iterator):
                deque(result, maxlen=0)
            best[name] = min(best[name], time.perf_counter() - start)
            del result
    print(f"\n| {title} | ns for each row | rows a second | times as fast |\n|---|--:|--:|--:|")
    for name, seconds in best.items():
        print(
            f"| {name} | {seconds / rows * 1e9:,.0f} | {rows / seconds:,.0f} | {next(iter(best.values())) / seconds:.1f} |"
        )
    sys.stdout.flush()


def digest_texts(texts: Any) -> int:
    joined = "".join(texts.to_pylist() if isinstance(texts, pa.ChunkedArray) else texts)
    for entity, usual in ENTITIES.items():
        joined = joined.replace(entity, usual)
    return hash(joined)


def one_by_one(workload: str, escapes: bool, count: int) -> None:
    """Each text is dropped when the next is made, as by a program that sends them."""
    rows, source = records(workload, count), jinja_source(workload)
    template, theirs = ours(workload, escapes), jinja(source, escapes)
    name = "t.html" if escapes else "t.txt"
    mini = minijinja.Environment(templates={name: source}, keep_trailing_newline=True)
    contestants: Contestants = {
        "Jinja2": lambda: (theirs.render(row) for row in rows),
        "MiniJinja": lambda: (mini.render_template(name, **row) for row in rows),
        "`render`": lambda: (template.render(row) for row in rows),
        "`render_many`": lambda: template.render_many(rows),
    }
    race(f"{count:,} dicts, {workload}", contestants, count, 7, digest_texts)


def whole_table(rows: list[Record], table: pa.Table) -> None:
    """Jinja2 is handed its dicts ready-made, so it does not pay for taking rows out of a frame."""
    template, theirs = ours("letter"), jinja(jinja_source("letter"))
    of_polars, of_pandas = pl.DataFrame(table), table.to_pandas()
    contestants: Contestants = {
        "Jinja2, row by row": lambda: [theirs.render(row) for row in rows],
        "`render_table`, pyarrow, one thread": lambda: template.render_table(table, threads=1),
        "`render_table`, pyarrow": lambda: template.render_table(table),
        "`render_table`, polars": lambda: template.render_table(of_polars),
        "`render_table`, pandas": lambda: template.render_table(of_pandas),
    }
    race(f"a table of {len(rows):,} letters, {CORES} cores", contestants, len(rows), 2, digest_texts)


def on_spark(table: pa.Table) -> None:
    """Each job reads Parquet, merges, and adds up the checksums of the texts."""
    source, compiled = jinja_source("letter"), list[jinja2.Template]()
    names = [name for name in table.column_names if name != "email"]

    def render_with_jinja(*values: str) -> str:
        if not compiled:
            compiled.append(jinja(source))
        return compiled[0].render(dict(zip(names, values, strict=True)))

    def total(texts: DataFrame) -> int:
        return int(texts.agg(sql.sum(sql.crc32("text"))).collect()[0][0])

    with tempfile.TemporaryDirectory() as folder, local_cluster(Path(folder), CORES) as spark:
        pq.write_table(table, f"{folder}/letters.parquet", row_group_size=max(1, len(table) // (8 * CORES)))
        frame = spark.read.parquet(f"{folder}/letters.parquet")
        pickled, over_arrow = (sql.udf(render_with_jinja, "string", useArrow=it) for it in (False, True))
        contestants: Contestants = {
            "a Jinja2 UDF": lambda: total(frame.select(pickled(*names).alias("text"))),
            "a Jinja2 UDF, over Arrow": lambda: total(frame.select(over_arrow(*names).alias("text"))),
            "`with_text`": lambda: total(with_text(frame, ours("letter"), keep=[])),
        }
        race(f"Spark, {len(table):,} letters, {CORES} executors", contestants, len(table), 2, lambda it: it)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--only", choices=["render", "table", "spark"], action="append")
    arguments = parser.parse_args()
    parts = arguments.only or ["render", "table", "spark"]
    if "render" in parts:
        one_by_one("letter", False, min(arguments.rows, RENDERED_RECORDS))
        one_by_one("invoice", True, min(arguments.rows, RENDERED_RECORDS))
    if parts != ["render"]:
        rows = records("letter", arguments.rows)
        table = pa.Table.from_pylist(rows)
        if "table" in parts:
            whole_table(rows, table)
        if "spark" in parts:
            on_spark(table)


if __name__ == "__main__":
    main()
