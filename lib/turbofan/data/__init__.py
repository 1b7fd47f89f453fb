"""Fleets: reading files, the public data sets, and simulated stand-ins."""
