"""A client of pulltrack: `Gateway` answers commands, and `Client` runs jobs."""

from .client import Client
from .gateway import Gateway
from .messages import NOT_MEASURED, Command, Range, Sense, Sighting, Truth
from .service import PulltrackError

__all__ = ["NOT_MEASURED", "Client", "Command", "Gateway", "PulltrackError", "Range", "Sense", "Sighting", "Truth"]
