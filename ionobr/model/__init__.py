"""The network model, and the local, Klobuchar and L1-only models."""
