"""The ledger's results as polars frames and as JSON."""

import types
import typing
from collections.abc import Callable, Iterable, Iterator
from dataclasses import is_dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    import polars as pl

Item = TypeVar("Item")


class Rows(list[Item]):
    """A list of results of one kind. It turns into a frame, and shows as a table in a notebook."""

    def __init__(self, kind: type[Item], items: Iterable[Item] = ()) -> None:
        super().__init__(items)
        self._kind = kind

    def where(self, wanted: Callable[[Item], object]) -> "Rows[Item]":
        return Rows(self._kind, filter(wanted, self))

    def to_frame(self) -> "pl.DataFrame":
        """A column for each figure. One inside another is named by both, as `flights_left_low`."""
        import polars as pl

        return pl.DataFrame(
            [
                pl.Series("_".join(path).removesuffix("_expected"), [_at(item, path) for item in self], dtype)
                for path, dtype in _columns(self._kind)
            ]
        )

    def to_json(self) -> list[Any]:
        return as_json(self)

    def _repr_html_(self) -> str:
        return self.to_frame()._repr_html_()


def _columns(kind: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Tables within a row, such as an engine's points, are left out."""
    import polars as pl

    dtypes: dict[Any, Any] = {
        float: pl.Float64,
        int: pl.Int64,
        bool: pl.Boolean,
        str: pl.String,
        date: pl.Date,
    }
    dtypes |= {
        datetime: pl.Datetime("us", "UTC"),
        list[str]: pl.List(pl.String),
        list[int]: pl.List(pl.Int64),
    }
    for name, hint in typing.get_type_hints(kind).items():
        hint = typing.get_args(hint)[0] if isinstance(hint, types.UnionType) else hint
        if hint in dtypes:
            yield (name,), dtypes[hint]
        elif is_dataclass(hint):
            yield from (((name, *path), dtype) for path, dtype in _columns(hint))


def _at(item: Any, path: tuple[str, ...]) -> Any:
    for name in path:
        item = None if item is None else getattr(item, name)
    return item


_PLAIN = frozenset({type(None), float, int, str, bool})


def as_json(value: Any) -> Any:
    if type(value) in _PLAIN or isinstance(value, float):
        return value
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    items = value if isinstance(value, dict) else vars(value)
    return {key: item if type(item) in _PLAIN else as_json(item) for key, item in items.items()}


def plain(value: Any) -> Any:
    """The `default` of `json.dumps`, to the same effect as `as_json`."""
    return value.isoformat() if isinstance(value, date) else vars(value)
