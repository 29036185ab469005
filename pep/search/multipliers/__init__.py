"""Multipliers that prove one link of a given claim, and instances that break it."""
