"""Fit the distribution of vendor popularity to an order log, or to orders per vendor."""

from fits.popularity.ccdf import fit_ccdf
from fits.popularity.family import Family
from fits.popularity.ranking import Ranking, fit_popularity
from fits.popularity.ratio import likelihood_ratio
from fits.popularity.result import PopularityFit

__all__ = ["Family", "PopularityFit", "Ranking", "fit_ccdf", "fit_popularity", "likelihood_ratio"]
