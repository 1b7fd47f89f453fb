"""Degradation models, and the estimators of remaining useful life built on them."""
