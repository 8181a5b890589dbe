"""What an analysis consists of. Its routes and its command are generated from this one definition."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from matplotlib.figure import Figure
from pydantic import AfterValidator, BaseModel, Field

from app.api.schemas import Reply
from app.figures.language import Language
from app.tables import Cell, rounded
from ionobr.store import Store

Columns = Mapping[str, Sequence[Cell]]
Values = list[float | None]
# A NaN given for one of these becomes null.
Number = Annotated[float | None, AfterValidator(lambda value: None if value is None else rounded(value, 3))]
UtcTime = Annotated[str, Field(json_schema_extra={"format": "date-time"}, examples=["2024-01-10T00:15:00Z"])]
UtcDate = Annotated[str, Field(json_schema_extra={"format": "date"}, examples=["2024-01-10"])]
Month = Annotated[str, Field(examples=["2024-01"])]
Code = Annotated[str, Field(description="The station's code.", examples=["BRAZ"])]


def about(description: str, example: object = None) -> Any:
    """A required field of a result."""
    return Field(description=description, examples=None if example is None else [example])


class Sentence(BaseModel):
    """The same text in English and in Brazilian Portuguese."""

    en: str
    pt: str

    @classmethod
    def of(cls, text: Callable[[Language], str]) -> Sentence:
        return cls(en=text("en"), pt=text("pt"))

    def said(self, language: Language) -> str:
        return self.pt if language == "pt" else self.en


class Result(Reply):
    summary: Sentence = about("The finding in a sentence or two, with what more history would add.")


QueryT = TypeVar("QueryT", bound=BaseModel)
ResultT = TypeVar("ResultT", bound=Result)


@dataclass(frozen=True)
class Analysis(Generic[QueryT, ResultT]):
    name: str
    description: str
    query: type[QueryT]
    """Its fields are the route's query parameters and the command's options."""
    result: type[ResultT]
    run: Callable[[Store, QueryT], ResultT]
    draw: Callable[[ResultT, Language], Figure]
    table: Callable[[ResultT], Columns]
    """What the command prints, or writes as CSV."""
    path: str = ""
    """Under ``/api/v1``; by default ``/analyses/<name>``."""

    def answer(self, store: Store, query: QueryT) -> ResultT:
        return self.run(store, query).model_copy(update={"simulated": store.simulated})


def columns_of(rows: Sequence[BaseModel], *names: str) -> Columns:
    return {name: [getattr(row, name) for row in rows] for name in names}
