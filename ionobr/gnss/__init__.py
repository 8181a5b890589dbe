"""Time scales, signals, orbits, geometry and geomagnetic coordinates."""
