"""Commands, and the reports that answer them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime

from .service import Json


@dataclass(frozen=True)
class Command:
    """Asks `sensor` what it sees in `slot`, for a `fleet` or for a `track`."""

    sensor: str
    slot: int
    fleet: str | None = None
    track: str | None = None
    opens_at: datetime | None = None
    deadline: datetime | None = None

    @classmethod
    def read(cls, message: Json) -> "Command":
        opens_at, deadline = (message[key] and datetime.fromisoformat(message[key]) for key in ("opens_at", "deadline"))
        return cls(message["sensor"], message["slot"], message.get("fleet"), message.get("track"), opens_at, deadline)


# A zone's id, a position (x, y) in metres, a level, or True from a presence sensor. False and None are unseen.
Sighting = str | tuple[float, float] | float | bool | None
# From a command to what was seen of each vehicle; a track's vehicle has the track's id. None is a lost report.
Sense = Callable[[Command], Mapping[str, Sighting] | None]


def fields(sighting: Sighting) -> Json:
    if sighting is None or sighting is False:
        return {"kind": "FD"}
    if sighting is True:
        return {"kind": "seen"}
    if isinstance(sighting, str):
        return {"kind": "state", "zone": sighting}
    if isinstance(sighting, (tuple, list)):
        x, y = sighting
        return {"kind": "state", "x": float(x), "y": float(y)}
    return {"kind": "level", "value": float(sighting)}


def report(slot: int, track: str | None, seen: Mapping[str, Mapping[str, Sighting]]) -> Json:
    """The body for a track or a fleet, from what each sensor has `seen`."""
    if track is None:
        told = {
            sensor: [{"vehicle": vehicle, **fields(sighting)} for vehicle, sighting in vehicles.items()]
            for sensor, vehicles in seen.items()
        }
        return {"slot": slot, "reports": [{"sensor": sensor, "seen": entries} for sensor, entries in told.items()]}
    for sensor, vehicles in seen.items():
        return {"slot": slot, "sensor": sensor, **fields(vehicles.get(track))}
    return {"slot": slot, "kind": "FR"}
