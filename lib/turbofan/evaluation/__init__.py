"""Metrics, backtests, baselines and bootstrap intervals."""
