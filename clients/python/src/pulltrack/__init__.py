"""A client of pulltrack: `Gateway` answers commands, and `Client` runs jobs."""

from .client import Client
from .gateway import Gateway
from .messages import Command, Sense, Sighting
from .service import PulltrackError

__all__ = ["Client", "Command", "Gateway", "PulltrackError", "Sense", "Sighting"]
