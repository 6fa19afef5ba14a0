"""The law: a city's curves in closed form, from twelve numbers. docs/law.md states it."""

from shareability.law.numbers import NUMBERS, Law

__all__ = ["NUMBERS", "Law"]
