"""Pointers, random bits and elementary functions that give the same bits on every CPU."""
