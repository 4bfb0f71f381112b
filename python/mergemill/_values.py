"""The rarer kinds of value, on their way into a template and out to a function."""

import dataclasses
import datetime
import decimal
import enum
import sys
from collections.abc import Iterable
from typing import Any


def simplify(value: Any) -> object:
    """Takes a value one step towards the exact types that the native half reads."""
    if isinstance(value, enum.Enum):
        return value.value
    if _is_missing(value):
        return None
    if (scalar := _scalar(value)) is not None:
        return scalar
    if (fields := _fields(value)) is not None:
        return fields
    if hasattr(value, "as_py"):
        return value.as_py()
    if hasattr(value, "dtype") and hasattr(value, "tolist"):
        return _from_numpy(value)
    if isinstance(value, set | frozenset):
        # Their own order changes from one run to the next.
        return sorted(value)
    if callable(value):
        raise TypeError("a function cannot be part of a record: pass it to the template in `functions`")
    if any("__str__" in vars(it) for it in type(value).__mro__[:-1]):
        return str(value)
    if isinstance(value, Iterable):
        return list(value)
    raise TypeError(f"a value of the type {type(value).__name__} cannot be merged")


def _is_missing(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def _scalar(value: object) -> object:
    """An instance of a subclass as one of its base."""
    match value:
        case str():
            return str.__str__(value)
        case int():
            return int.__int__(value)
        case float():
            return float.__float__(value)
        case decimal.Decimal():
            return decimal.Decimal(value)
        case datetime.datetime():
            return datetime.datetime.combine(value.date(), value.timetz())
        case datetime.date():
            return datetime.date(value.year, value.month, value.day)
        case datetime.timedelta():
            return datetime.timedelta(value.days, value.seconds, value.microseconds)
        case bytes() | bytearray() | memoryview():
            return str(value, "utf-8")
    return None


def _fields(value: Any) -> dict[object, object] | None:
    # Named tuples, Spark's rows and pydantic's models.
    for method in ("_asdict", "asDict", "model_dump"):
        if hasattr(type(value), method):
            return dict(getattr(value, method)())
    if hasattr(type(value), "keys"):
        return dict(value)
    if dataclasses.is_dataclass(type(value)):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return None


def _from_numpy(value: Any) -> object:
    kind = getattr(value.dtype, "kind", None)
    if kind not in ("M", "m", "f"):
        return value.tolist()
    if value.ndim > 0:
        return list(value)
    if kind == "f":
        # The shortest digits of a narrow float, and not all those of the nearest double.
        return float(str(value))
    # In nanoseconds these would turn into plain integers.
    plain = value.item()
    return value.astype(f"{kind}8[us]").item() if isinstance(plain, int) else plain


def number(shown: str, stored: float) -> decimal.Decimal | datetime.timedelta:
    """A number that is more than a float, for a function."""
    return datetime.timedelta(seconds=stored) if ":" in shown else decimal.Decimal(shown)


def moment(shown: str) -> datetime.date | datetime.time | str:
    """A date, a time or both, for a function. One that Python has no year for stays a text."""
    kind = datetime.datetime if " " in shown else datetime.time if ":" in shown else datetime.date
    try:
        return kind.fromisoformat(shown)
    except ValueError:
        return shown
