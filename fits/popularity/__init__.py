"""Fit the distribution of vendor popularity to an order log, or to orders per vendor."""

from fits.popularity.ranking import Ranking, fit_popularity
from fits.popularity.result import PopularityFit

__all__ = ["PopularityFit", "Ranking", "fit_popularity"]
