"""What the simulator raises and warns."""


class InputError(ValueError):
    """A log, setting or server that the simulator cannot use. The message names the remedy."""


class DataWarning(UserWarning):
    """Something about an order log that changes how its results should be read."""


class SlackWarning(UserWarning):
    """Orders are so near their pickup deadline when a batch closes that they spawn vehicles."""
