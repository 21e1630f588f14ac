"""Utilities for all other packages. They hold no science, and this import loads nothing heavy."""
