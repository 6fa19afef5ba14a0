"""What the theory raises and warns."""


class TheoryError(ValueError):
    """A parameter or a city file that the theory cannot use. The message names the remedy."""


class ExtrapolationWarning(UserWarning):
    """A law is evaluated beyond the range that it was fitted on."""


class CappedWarning(UserWarning):
    """A law gave an impossible value, and the nearest possible one was used in its place."""


class DefaultModelWarning(UserWarning):
    """No model was named, so a fitted city is predicted with constants that are not its own."""


class UnusedChangeWarning(UserWarning):
    """A field of a city was changed, and the model that was asked for does not read it."""
