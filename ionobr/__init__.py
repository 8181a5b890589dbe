"""Total electron content over Brazil from GNSS observations."""
