"""The law: a city's curves in closed form, from a few numbers. docs/law.md states it."""

from shareability.law.numbers import AFFINITIES, NUMBERS, Law

__all__ = ["AFFINITIES", "NUMBERS", "Law"]
