"""What fitting raises."""


class FitError(ValueError):
    """Data that cannot support the fit that was asked for. The message names the remedy."""
