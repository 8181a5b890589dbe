"""One station: quality control, arcs, levelling and ROTI."""
