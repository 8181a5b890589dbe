"""From files to a publication, for both tiers, as jobs that take and give values.

files -> pieces -> one station's arcs, quality and activity -> the network's solution -> a publication
"""

from workers.files import File, Piece, Products, Reading, Skipped, read_pieces, read_products
from workers.pipeline.driver import prepare_all, run
from workers.pipeline.network import Outcome, solve
from workers.pipeline.station import Prepared, prepare_station
from workers.pipeline.task import Task

__all__ = [
    "File",
    "Outcome",
    "Piece",
    "Prepared",
    "Products",
    "Reading",
    "Skipped",
    "Task",
    "prepare_all",
    "prepare_station",
    "read_pieces",
    "read_products",
    "run",
    "solve",
]
