"""Each way in gives the command's bytes."""

import pickle
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mergemill
from mergemill import Template


@pytest.fixture
def template(workload):
    return Template.from_file(workload.template, escape=workload.escape)


def test_it_is_the_installed_wheel_that_runs():
    assert "site-packages" in Path(mergemill.__file__).parts
    assert Path(mergemill.__file__).with_name("py.typed").exists()


def test_dicts(workload, template):
    assert "".join(map(template.render, workload.records)).encode() == workload.expected
    assert "".join(template.render_many(workload.records)).encode() == workload.expected


@pytest.mark.parametrize("make", [pa.Table.from_pylist, pl.DataFrame, pl.LazyFrame, pd.DataFrame])
@pytest.mark.parametrize("threads", [None, 1, 5])
def test_frames(workload, template, make, threads):
    texts = template.render_table(make(workload.records), threads=threads)
    texts.validate(full=True)
    assert len(texts) == len(workload.records)
    assert "".join(texts.to_pylist()).encode() == workload.expected


def test_a_stream_of_small_slices(workload, template):
    stream = pa.Table.from_pylist(workload.records).to_reader(max_chunksize=37)
    assert "".join(template.render_table(stream).to_pylist()).encode() == workload.expected


def test_a_pickle_and_the_commands_bundle(workload, template, command, tmp_path):
    command("compile", workload.template, "--escape", workload.escape, "-o", tmp_path / "a.mmb")
    for copy in (pickle.loads(pickle.dumps(template)), Template.from_file(tmp_path / "a.mmb")):
        assert "".join(copy.render_many(workload.records)).encode() == workload.expected


@pytest.mark.parametrize("compression", ["snappy", "zstd", "gzip", "lz4", "brotli"])
@pytest.mark.parametrize("writer", ["pyarrow", "polars"])
def test_the_command_reads_parquet(workload, command, tmp_path, writer, compression):
    path = tmp_path / "data.parquet"
    if writer == "pyarrow":
        pq.write_table(pa.Table.from_pylist(workload.records), path, compression=compression, row_group_size=700)
    else:
        pl.DataFrame(workload.records).write_parquet(path, compression=compression)
    assert command("render", workload.template, path, "--escape", workload.escape) == workload.expected
