"""Means, profiles, spectra, storms and planning."""
