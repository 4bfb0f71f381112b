"""How each kind of value prints and computes, from Arrow, from Parquet and from Python."""

import collections
import dataclasses
import enum
import pathlib
import types
import uuid
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mergemill import DataError, LimitError, Template

EVENING = datetime(2024, 1, 31, 18, 0)
OSLO = ZoneInfo("Europe/Oslo")
LONG = "a text that is longer than a view, and than a block: æøå"
STRING_TYPES = [pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view()]

# A value, its type in Arrow, an expression of `x`, and what that prints.
CASES = [
    *((text, kind, "x", text) for kind in STRING_TYPES for text in ("Zoë", LONG)),
    ("gold", pa.dictionary(pa.int8(), pa.string()), "x", "gold"),
    (b"abc", pa.binary(3), "x", "abc"),
    (True, pa.bool_(), "x", "1"),
    (-128, pa.int8(), "x - 1", "-129"),
    (2**32 - 1, pa.uint32(), "x", "4294967295"),
    (2**64 - 1, pa.uint64(), "x", "18446744073709551615"),
    (0.1, pa.float16(), "x", "0.1"),
    (19.99, pa.float32(), "x", "19.99"),
    (2.5, pa.float64(), "x * 2", "5"),
    (Decimal("4.50"), pa.decimal32(5, 2), "x", "4.50"),
    (Decimal("-0.005"), pa.decimal64(12, 3), "x", "-0.005"),
    (Decimal("0.00"), pa.decimal128(9, 2), "x", "0.00"),
    (Decimal("1.500"), pa.decimal128(9, 3), "x * 2 | money", "3.00"),
    (Decimal(42), pa.decimal128(38, 0), "x + 1", "43"),
    (Decimal("12345678901234567890.125"), pa.decimal128(38, 3), "x | money", "12,345,678,901,234,567,890.13"),
    (Decimal("9" * 50 + ".5"), pa.decimal256(60, 1), "x", "9" * 50 + ".5"),
    (date(2024, 1, 31), pa.date32(), "x", "2024-01-31"),
    (date(1969, 12, 31), pa.date64(), "x | date('%d %B %Y')", "31 December 1969"),
    (date(2024, 1, 31), pa.date32(), "x < '2024-02-01'", "1"),
    (time(18), pa.time32("s"), "x", "18:00:00"),
    (time(0, 0, 1, 250000), pa.time64("ns"), "x", "00:00:01.25"),
    *((EVENING, pa.timestamp(unit), "x", "2024-01-31 18:00:00") for unit in ("s", "ms", "us", "ns")),
    (datetime(1969, 12, 31, 23, 59, 59, 999999), pa.timestamp("us"), "x | date", "1969-12-31"),
    (EVENING.replace(tzinfo=OSLO), pa.timestamp("us", "Europe/Oslo"), "x", "2024-01-31 18:00:00+01:00"),
    (datetime(2024, 7, 1, tzinfo=OSLO), pa.timestamp("ms", "Europe/Oslo"), "x | date('%d %H %z')", "01 00 +0200"),
    (datetime.fromisoformat("2024-01-31T18:00-03:30"), pa.timestamp("ms", "-03:30"), "x", "2024-01-31 18:00:00-03:30"),
    (datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC), pa.timestamp("us", "UTC"), "x", "9999-12-31 23:59:59+00:00"),
    (timedelta(hours=26, minutes=30), pa.duration("s"), "x", "26:30:00"),
    (timedelta(seconds=-1.5), pa.duration("us"), "x ~ ' ' ~ (x * 2)", "-0:00:01.5 -3"),
    *((["a", None, "b"], kind(pa.string()), "x | join('+')", "a++b") for kind in (pa.list_, pa.large_list)),
    ([1, 2], pa.list_(pa.int16(), 2), "x | sum", "3"),
    ([[1], [], [2, 3]], pa.list_(pa.list_(pa.int64())), "x | last | last", "3"),
    ({"a": {"b": "c"}}, pa.struct({"a": pa.struct({"b": pa.string()})}), "x.a.b", "c"),
    ([{"n": 1}, {"n": 2}], pa.list_(pa.struct({"n": pa.int64()})), "x | sum('n')", "3"),
    ({"k": 1, "j": 2}, pa.map_(pa.string(), pa.int64()), "x.j", "2"),
    ({7: "seven"}, pa.map_(pa.int64(), pa.string()), "x", "{7 = seven; }"),
]


def column_of(value, kind):
    """The value between two nulls, at an offset."""
    return pa.array([value, None, value, None], kind)[1:]


def merged(source, column):
    return Template(source).render_table(pa.table({"x": column})).to_pylist()


@pytest.mark.parametrize(("value", "kind", "expression", "expected"), CASES)
def test_arrow_and_python_agree(value, kind, expression, expected):
    column = column_of(value, kind)
    assert merged(f"«{expression}»", column[1:2]) == [expected]
    assert merged("«x»", column)[::2] == ["", ""]
    assert merged("«x ?? 'none'»", column)[::2] == ["none", "none"]
    assert Template(f"«{expression}»").render({"x": value}) == expected


def test_parquet_agrees(command, tmp_path):
    columns = {f"x{at}": pa.array([value], kind) for at, (value, kind, _, _) in enumerate(CASES)}
    pq.write_table(pa.table(columns), tmp_path / "a.parquet")
    tags = [f"«{expression.replace('x', name)}»\n" for name, (_, _, expression, _) in zip(columns, CASES, strict=True)]
    (tmp_path / "t").write_text("".join(tags), encoding="utf-8")
    lines = command("render", tmp_path / "t", tmp_path / "a.parquet").decode().splitlines()
    assert lines == [expected for *_, expected in CASES]


def test_sparks_old_timestamps_do_not_wrap(command, tmp_path):
    table = pa.table({"id": [1, 2], "x": [[datetime(9999, 12, 31)], [datetime(1500, 1, 1, 12)]]})
    pq.write_table(table, tmp_path / "a.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    (tmp_path / "t").write_text("«x | first»;", encoding="utf-8")
    assert command("render", tmp_path / "t", tmp_path / "a.parquet") == b"9999-12-31 00:00:00;1500-01-01 12:00:00;"


def test_arrows_rarer_layouts():
    runs = pa.RunEndEncodedArray.from_arrays([2, 3, 4], ["a", None, "b"])
    assert merged("«x»", runs[1:]) == ["a", "", "b"]
    members = pa.array([0, 1, 0], pa.int8())
    assert merged("«x»", pa.UnionArray.from_sparse(members, [pa.array([1, 2, 3]), pa.array("abc")])[1:]) == ["b", "3"]
    assert merged("«x | sum»", pa.ListViewArray.from_arrays([1, 0], [2, 1], [1, 2, 3])) == ["5", "1"]
    assert merged("«x»", pa.DictionaryArray.from_arrays([1, 0, None], ["a", None])) == ["", "a", ""]
    assert merged("«x»", pa.nulls(2)) == ["", ""]
    assert merged("«x»", pa.array([Decimal(1200), Decimal(0)], pa.decimal128(5, -2))) == ["1200", "0"]
    assert merged("«x»", pa.array([(1, 2, 3_500_000_000)], pa.month_day_nano_interval())) == ["P1M2DT3.5S"]
    assert merged("«x»", pa.array([uuid.UUID(int=255).bytes], pa.uuid())) == [str(uuid.UUID(int=255))]


def test_polars_types():
    frame = pl.DataFrame(
        {
            "category": pl.Series(["b", "a"], dtype=pl.Categorical),
            "enum": pl.Series(["y", "x"], dtype=pl.Enum(["x", "y"])),
            "nothing": [None, None],
            "pair": pl.Series([[0, 0], [1, 2]], dtype=pl.Array(pl.Int8, 2)),
            "who": [{"name": "Bo", "pets": None}, {"name": LONG, "pets": ["cat"]}],
            "when": pl.Series([EVENING, EVENING]).dt.replace_time_zone("Asia/Tokyo"),
            "unused": pl.Series([object(), object()], dtype=pl.Object),
        }
    )
    template = Template("«category»«enum»«nothing» «pair | sum» «who.pets | first» «who.name» «when»")
    assert template.render_table(frame[1:]).to_pylist() == [f"ax 3 cat {LONG} 2024-01-31 18:00:00+09:00"]
    with pytest.raises(DataError, match="column `unused`"):
        Template("«unused»").render_table(frame)


def test_pandas_types():
    frame = pd.DataFrame(
        {
            "count": [1, None],
            "mixed": [7, "B2"],
            "plan": pd.Categorical(["gold", None]),
            "when": [pd.Timestamp(EVENING), pd.NaT],
            "month": pd.PeriodIndex(["2024-01", None], freq="M"),
            0: [object(), object()],
        }
    )
    template = Template("«count»|«mixed»|«plan»|«when»|«month»")
    expected = ["1|7|gold|2024-01-31 18:00:00|2024-01", "|B2|||"]
    assert template.render_table(frame).to_pylist() == expected
    assert template.render(frame.iloc[0][:5]) == expected[0]


class Plan(enum.Enum):
    GOLD = "gold"


@dataclasses.dataclass
class Guest:
    name: str


class Markup(str):
    pass


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (-(10**30), "-" + "1" + "0" * 30),
        (Plan.GOLD, "gold"),
        (Markup("a"), "a"),
        ({3, 1, 2}, "(1, 2, 3)"),
        (range(2), "(0, 1)"),
        (collections.deque("ab"), "(a, b)"),
        (pathlib.PurePosixPath("a/b"), "a/b"),
        (uuid.UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        (Decimal("1E+3"), "1000"),
        (np.int32(7), "7"),
        (np.float32(0.1), "0.1"),
        (np.array([1.5, 2]), '("1.5", 2)'),
        (np.datetime64("2024-01-31T18:00", "ns"), "2024-01-31 18:00:00"),
        (pd.NA, ""),
        (pd.NaT, ""),
        (pa.scalar("a"), "a"),
    ],
)
def test_pythons_other_values(value, expected):
    assert Template("«x»").render({"x": value}) == expected


@pytest.mark.parametrize(
    "record",
    [
        Guest("Ada"),
        collections.namedtuple("Row", "name")("Ada"),
        collections.OrderedDict(name="Ada"),
        types.MappingProxyType({"name": "Ada"}),
        {"name": "Ada", "unused": object()},
        {1: 2, "name": "Ada"},
    ],
)
def test_records_need_not_be_dicts(record):
    assert Template("«name»").render(record) == "Ada"


@pytest.mark.parametrize("text", ["", "plain", "é", "\x80 Zoë ÿ", "Łódź", "é then 美", "😀 é", "a\0b"])
def test_texts_of_each_width_come_back_whole(text):
    assert Template("«x»").render({"x": text}) == text


def test_keys_may_change_from_record_to_record():
    rows = [{"a": 1, "b": {"c": 2}}, {"b": {"d": 0, "c": 3}, "a": 4}, {"z": 0, "b": {"c": 5}}, {"a": 6, "b": None}]
    assert list(Template("«a ?? '-'»«b.c»").render_many(rows * 2)) == ["12", "43", "-5", "6"] * 2


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"y": object()}, "key `x.y`: a value of the type object cannot be merged"),
        (len, "key `x`: a function cannot be part of a record"),
        ("\ud800", "key `x`: 'utf-8' codec can't encode"),
        (b"\xff", "key `x`: 'utf-8' codec can't decode"),
        ({None: 1}, "key `x`: a map's key must be"),
    ],
)
def test_err_values_that_cannot_be_merged(value, message):
    with pytest.raises(DataError) as caught:
        Template("«x»").render({"x": value})
    assert caught.value.message.startswith(message)


def test_err_a_record_that_holds_itself():
    record = {}
    record["x"] = [record]
    with pytest.raises(LimitError, match="nest deeper"):
        Template("«x»").render(record)


def test_err_arrays_that_cannot_be_merged():
    def failures(column):
        errors = Template("«x»").try_render_table(pa.table({"x": column}))["error"].to_pylist()
        return [error and error.removeprefix("column `x`: ") for error in errors]

    not_text = "the bytes are not a text in UTF-8"
    assert failures(pa.array([b"a", b"\xff", b"c"]).view(pa.string())) == [None, not_text, None]
    assert failures(pa.array([b"\xc3", b"\xa6"]).view(pa.string())) == [not_text, not_text]
    assert failures(pa.array([0, 2**31 - 1], pa.date32())) == [None, "the date is outside the years -9999 to 9999"]
    endless = pa.LargeListArray.from_arrays([0, 2**40], pa.Array.from_buffers(pa.null(), 2**40, [None]))
    assert failures(endless) == ["the record's lists and maps take more than the limit of 1024 MiB"]
    with pytest.raises(DataError, match="column `x`: the time zone `Mars/Olympus` is unknown"):
        failures(pa.array([0], pa.timestamp("s", "Mars/Olympus")))
