"""The web application: the API under ``/api/v1``, the archive, the operator's routes and the viewer."""

from app.api.application import create_app

__all__ = ["create_app"]
