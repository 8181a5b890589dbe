"""The web application: the API under ``/api/v1``, the archive, the operator's routes and the viewer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from app.api.application import create_app

__all__ = ["create_app"]


def __getattr__(name: str) -> Any:
    # On demand: the analyses and the command line use this package's parts without the whole application.
    if name == "create_app":
        from app.api.application import create_app

        return create_app
    raise AttributeError(name)
