"""`shareability.symbols`, under the name that the first release gave it."""

from shareability.symbols import *  # noqa: F403
