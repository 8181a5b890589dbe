"""What the viewer needs beyond the API. These routes are private, and change with the viewer."""

import json
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal

from fastapi import APIRouter, Request, Response

from app import inputs
from app.api.content import Content
from app.api.replies import respond
from app.figures.layers import LAYERS
from app.figures.outlines import dip_equator, outline_collection
from ionobr.errors import InputError
from ionobr.gnss.time import utc_datetime

Kind = Literal["site", "height", "station", "day", "time"]

_READERS: dict[Kind, Callable[[str], Any]] = {
    "site": inputs.parse_site,
    "height": inputs.parse_height,
    "station": inputs.parse_station,
    "day": inputs.parse_day,
    "time": inputs.parse_time,
}

router = APIRouter()


@router.get("/read/{kind}")
async def viewer_read(kind: Kind, text: str = "") -> dict[str, Any]:
    """Reads typed text as the API and the commands do. A refusal is an answer too, so its status is 200."""
    try:
        return {"value": _READERS[kind](text)}
    except InputError as error:
        _, ambiguous, advice = error.cause.rpartition('" is ambiguous: ')
        days = re.findall(r"(\d{4}-\d\d-\d\d) \((?:day|month) first\)", advice) if ambiguous else []
        return {"value": None, "ambiguous": bool(ambiguous), "days": days}


@router.get("/base.json")
def viewer_base(request: Request) -> Response:
    """What never changes from map to map: the outlines, the dip equator and the layers' names."""
    return respond(request, _base(utc_datetime(request.app.state.clock()).year))


@lru_cache(maxsize=1)
def _base(year: int) -> Content:
    lines = {line["properties"]["kind"]: line["geometry"]["coordinates"] for line in outline_collection()["features"]}
    base = {
        "lines": lines | {"equator": [dip_equator(year).round(2).tolist()]},
        "layers": {name: {"en": layer.english, "pt": layer.portuguese} for name, layer in LAYERS.items()},
    }
    return Content.of(json.dumps(base, separators=(",", ":")).encode(), "application/json")
