"""A small simulated network, published by a simulated archive, for running the service with no connection."""
