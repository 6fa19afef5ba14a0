"""The profile that the refined model predicts from."""

from fits.profile.fitting import fit_profile

__all__ = ["fit_profile"]
