"""`render_table`: rows, threads and failures."""

import _thread
import signal
import threading

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from mergemill import DataError, RenderError, Template, TemplateWarning

NUMBERS = pa.table({"n": range(20_000)})


def test_columns_are_found_as_in_any_table():
    frame = pa.table({"First Name": ["Ada"], "Due Date": ["May"], "vip": [""]})
    template = Template("«first_name» «Due Date»«if vip» VIP«endif»")
    assert template.render_table(frame).to_pylist() == ["Ada May"]


def test_an_omitted_row_is_null():
    texts = Template("x«if n % 2»«omit»«endif»«n»").render_table(NUMBERS, threads=3)
    assert texts.type == pa.large_string()
    assert texts.to_pylist() == [None if n % 2 else f"x{n}" for n in range(20_000)]


@pytest.mark.parametrize("make", [pa.table, pl.DataFrame, pd.DataFrame])
def test_no_rows_and_no_columns(make):
    assert Template("x").render_table(make({"n": [1, 2]})).to_pylist() == ["x", "x"]
    assert Template("«n»").render_table(make({"n": []})).to_pylist() == []


def test_texts_that_fill_many_slabs():
    texts = Template("«n | pad_left(n % 1000)»").render_table(NUMBERS, threads=2)
    assert texts.to_pylist() == [str(n).rjust(n % 1000) for n in range(20_000)]


def test_state_is_carried_in_order():
    texts = Template("«set sum = (sum ?? 0) + n»«sum»").render_table(NUMBERS, threads=4)
    assert texts.to_pylist() == [str(n * (n + 1) // 2) for n in range(20_000)]


def test_next_crosses_batches():
    table = pa.table({"n": pa.chunked_array([["1"], [], ["2", "3", "x", "5"], ["6"]])})
    result = Template("«n»«next»+«n | round»").try_render_table(table)
    assert result["text"].to_pylist() == [None, "1+2", None, None, None, "5+6"]
    assert [error is not None for error in result["error"].to_pylist()] == [False, False, True, True, False, False]


@pytest.mark.parametrize("threads", [1, 4])
def test_err_the_first_row_that_fails_is_named(threads):
    table = pa.table({"n": ["x" if n in (7000, 7001, 19_000) else "1" for n in range(20_000)]})
    template = Template("\n«n | money»", name="letter")
    with pytest.raises(RenderError, match="in row 7000") as caught:
        template.render_table(table, threads=threads)
    assert (caught.value.row, caught.value.file, caught.value.line) == (7000, "letter", 2)

    result = template.try_render_table(table, threads=threads).to_pylist()
    assert [row for row, it in enumerate(result) if it != {"text": "\n1.00", "error": None}] == [7000, 7001, 19_000]
    assert result[7000]["text"] is None
    assert result[7000]["error"].startswith("letter:2:")


@pytest.mark.parametrize("threads", [1, 4])
def test_one_warning_for_each_place(threads):
    with pytest.warns(TemplateWarning, match="15000 times, first in row 5000") as caught:
        Template("«if n >= 5000»«nobody»«endif»").render_table(NUMBERS, threads=threads)
    assert [(it.filename, it.message.row, it.message.count) for it in caught] == [(__file__, 5000, 15_000)]


def test_functions_stay_on_the_calling_thread_unless_asked():
    template = Template("«thread()»", functions={"thread": threading.get_ident})
    assert set(template.render_table(NUMBERS).to_pylist()) == {str(threading.get_ident())}
    assert len(template.render_table(NUMBERS, threads=3).unique()) > 1


def test_err_a_functions_exception_is_the_cause_on_any_thread():
    with pytest.raises(RenderError, match="in row 15000") as caught:
        Template("«f(n)»", functions={"f": lambda n: 1 // (n - 15_000)}).render_table(NUMBERS, threads=3)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.fixture
def usual_ctrl_c():
    """Spark replaces the handler, and a background job starts with none."""
    old = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, old)


def test_ctrl_c_inside_a_stream_is_no_data_error():
    def stream():
        yield from NUMBERS.to_batches()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Template("«n»").render_table(pa.RecordBatchReader.from_batches(NUMBERS.schema, stream()))


def test_the_gil_is_released_and_ctrl_c_is_heard(usual_ctrl_c):
    started, batches = threading.Event(), iter(NUMBERS.to_batches() * 500)

    def stream():
        started.set()
        yield from batches

    def interrupt():
        started.wait()
        _thread.interrupt_main()

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        Template("«loop i 1 30 1»«endloop»").try_render_table(
            pa.RecordBatchReader.from_batches(NUMBERS.schema, stream())
        )
    assert next(batches, None) is not None


def test_err_a_stream_that_fails():
    def batches():
        yield from NUMBERS.to_batches() * 2
        raise OSError("the disk is gone")

    with pytest.raises(DataError, match="(?s)cannot read the table.*the disk is gone") as caught:
        Template("«n»").try_render_table(pa.RecordBatchReader.from_batches(NUMBERS.schema, batches()))
    assert caught.value.row == 40_000


def test_err_what_is_no_table():
    with pytest.raises(TypeError, match="a list is not a table"):
        Template("x").render_table([{"n": 1}])
