"""What the simulator raises and warns."""


class InputError(ValueError):
    """A log, setting or server that the simulator cannot use. The message names the remedy."""


class DataWarning(UserWarning):
    """Something about an order log that changes how its results should be read."""


class SlackWarning(UserWarning):
    """Orders are so near their pickup deadline when a batch closes that they spawn vehicles."""


class ReadyTimesWarning(DataWarning):
    """The log has ready times, and the policy's default preparation time is used in their place."""


class MarketsWarning(DataWarning):
    """The log holds towns too far apart to share vehicles, and each gets a fleet of its own."""


class FleetWarning(UserWarning):
    """A real fleet is too small: orders go undelivered, or many are late."""


class RepositioningWarning(UserWarning):
    """Sending idle vehicles back makes up a large part of the driving."""
