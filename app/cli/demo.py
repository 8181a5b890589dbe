"""``ionobr demo``: the whole service on a simulated network."""

from __future__ import annotations

from typing import TYPE_CHECKING

import typer

from app.cli.service import LOOPBACK, Host, Port

if TYPE_CHECKING:
    from ionobr.settings import Settings


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(host: Host = LOOPBACK, port: Port = 8000) -> None:
    """Run the whole service on a simulated network, with no connection."""
    from ionobr.settings import Settings

    run_demo(Settings(), host, port)


def run_demo(settings: Settings, host: str, port: int) -> None:
    from app.running import serve
    from workers.demo import HISTORY_DAYS, demo_settings

    with demo_settings(settings) as own:
        typer.echo(f"SIMULATED data, kept in {own.data_dir}. The first map comes within a minute.", err=True)
        serve(own, host, port, history_days=HISTORY_DAYS)
