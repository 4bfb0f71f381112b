"""Real Spark, with two executors in processes of their own, on loopback."""

import os
import shutil
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.errors import PythonException

from cluster import local_cluster
from mergemill import OptionError, Template, TemplateError, TemplateWarning
from mergemill.spark import with_text

QUICK_START = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
HAS_JAVA = bool(os.environ.get("JAVA_HOME") or shutil.which("java"))
pytestmark = pytest.mark.skipif(not HAS_JAVA and not os.environ.get("CI"), reason="Spark needs Java, and there is none")


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("spark"), executors=2, java_options=QUICK_START) as session:
        yield session


def test_the_commands_bytes(spark, workload, tmp_path):
    table = pa.Table.from_pylist(workload.records)
    pq.write_table(table.append_column("at", pa.array(range(len(table)))), tmp_path / "a.parquet")
    # The executors get the bundle, and so need no file.
    template = Template.from_file(shutil.copy(workload.template, tmp_path / "t.merge"), escape=workload.escape)
    (tmp_path / "t.merge").unlink()

    rows = with_text(spark.read.parquet(str(tmp_path / "a.parquet")).repartition(4), template, keep=["at"]).collect()
    assert "".join(row.text for row in sorted(rows)).encode() == workload.expected


def test_the_manuals_example(spark, run_examples):
    run_examples(lambda section: section.startswith("Spark"), spark=spark)


def test_functions_run_in_executors_of_their_own(spark):
    def executor():
        return f"{os.getpid()} {os.getcwd()}"

    template = Template("«executor()»", functions={"executor": executor})
    seen = {tuple(row.text.split(" ", 1)) for row in with_text(spark.range(0, 64, 1, 16), template, keep=[]).collect()}
    assert str(os.getpid()) not in {pid for pid, _ in seen}
    # Each executor works in a folder that has its number.
    assert {os.path.basename(folder) for _, folder in seen} == {"0", "1"}


def test_sparks_types_and_odd_names(spark):
    schema = "`a.b` decimal(9,2), `Due Date` date, at timestamp, tags map<string,int>, nick string"
    row = (Decimal("4.50"), date(2024, 1, 31), datetime(2024, 1, 31, 18, tzinfo=UTC), {"k": 1}, None)
    frame = spark.createDataFrame([row], schema)
    merged = with_text(frame, Template("«a.b» «Due Date» «at» «tags.k» «nick ?? 'friend'»"), "letter")
    assert merged.columns == [*frame.columns, "letter"]
    (result,) = merged.collect()
    assert (result["a.b"], result.letter) == (row[0], "4.50 2024-01-31 2024-01-31 18:00:00+00:00 1 friend")


def test_a_bad_row_fails_the_job_or_fills_the_error_column(spark):
    frame = spark.createDataFrame([("1",), ("many",), ("0",)], "n string").coalesce(1)
    template = Template("«if n eq '0'»«omit»«endif»«n | money»", name="letter")
    with pytest.raises(PythonException, match=r"(?s)RenderError: letter:1:.*many.*in row 1"):
        with_text(frame, template).collect()

    good, bad, omitted = with_text(frame, template, error_column="why").collect()
    assert (tuple(good), tuple(omitted)) == (("1", "1.00", None), ("0", None, None))
    assert bad.text is None
    assert bad.why.startswith("letter:1:")


@pytest.mark.parametrize(("source", "reason"), [("«set n = id»", "`n` keeps its value"), ("«next»", "`next` takes")])
def test_err_a_template_with_state_is_refused(spark, source, reason):
    with pytest.raises(TemplateError, match=reason) as caught:
        with_text(spark.range(1), Template("\n" + source))
    assert caught.value.line == 2


def test_the_driver_hears_of_mistakes_before_the_job_runs(spark):
    with pytest.warns(TemplateWarning, match="(?s)no column `idd`.*did you mean `id`"):
        with_text(spark.range(1), Template("«idd»«nick ?? ''»"))
    with pytest.raises(OptionError, match="`ID` already"):
        with_text(spark.range(1), Template("x"), "ID")
    with pytest.raises(OptionError, match="no column `name` to keep"):
        with_text(spark.range(1), Template("x"), keep=["name"])
