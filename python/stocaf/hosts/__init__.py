"""Adapters for host models. Each needs its host installed."""
