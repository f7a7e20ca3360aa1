"""Commands, and the reports that answer them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from typing import Final

from .service import Json


@dataclass(frozen=True)
class Command:
    """Asks `sensor` what it sees in `slot`, for a `fleet` or for a `track`.

    A fleet asks an addressed sensor about one `vehicle`, and `remaining` more of its commands follow in this slot.
    """

    sensor: str
    slot: int
    fleet: str | None = None
    track: str | None = None
    opens_at: datetime | None = None
    deadline: datetime | None = None
    vehicle: str | None = None
    remaining: int = 0

    @property
    def slot_seconds(self) -> float:
        """The length of its slot; 0 without a clock."""
        return (self.deadline - self.opens_at).total_seconds() if self.deadline and self.opens_at else 0

    @classmethod
    def read(cls, message: Json) -> "Command":
        opens_at, deadline = (message[key] and datetime.fromisoformat(message[key]) for key in ("opens_at", "deadline"))
        fleet, track, vehicle = (message.get(key) for key in ("fleet", "track", "vehicle"))
        remaining = message.get("remaining", 0)
        return cls(message["sensor"], message["slot"], fleet, track, opens_at, deadline, vehicle, remaining)


@dataclass(frozen=True)
class Range:
    """The distance that an anchor measured."""

    metres: float


class NotMeasured(Enum):
    NOT_MEASURED = "FR"


# The sensor has no word on this vehicle, which says nothing about where it is.
NOT_MEASURED: Final = NotMeasured.NOT_MEASURED

# A zone's id, a position (x, y) in metres, a range, a level, or True from a presence sensor.
# False and None say that the sensor looked and did not find the vehicle.
Sighting = str | tuple[float, float] | Range | float | bool | NotMeasured | None
# From a command to what was seen of each vehicle; a track's vehicle has the track's id. None is a lost report.
Sense = Callable[[Command], Mapping[str, Sighting] | None]
# From a slot to where vehicles really are, as (x, y) in metres.
Truth = Callable[[int], Mapping[str, tuple[float, float]]]


def fields(sighting: Sighting) -> Json:
    if sighting is None or sighting is False:
        return {"kind": "FD"}
    if sighting is NOT_MEASURED:
        return {"kind": "FR"}
    if isinstance(sighting, Range):
        return {"kind": "range", "value": float(sighting.metres)}
    if sighting is True:
        return {"kind": "seen"}
    if isinstance(sighting, str):
        return {"kind": "state", "zone": sighting}
    if isinstance(sighting, (tuple, list)):
        x, y = sighting
        return {"kind": "state", "x": float(x), "y": float(y)}
    return {"kind": "level", "value": float(sighting)}


def entry(vehicle: str, sighting: Sighting) -> Json:
    """A fleet's sink knows what a sensor measures, so a bare number goes without a kind and may be a range too."""
    told = fields(sighting)
    if told["kind"] == "level":
        del told["kind"]
    return {"vehicle": vehicle, **told}


def report(
    slot: int, track: str | None, seen: Mapping[str, Mapping[str, Sighting]], truth: Truth | None = None
) -> Json:
    """The body for a track or a fleet, from what each sensor has `seen`."""
    positions = {vehicle: (float(x), float(y)) for vehicle, (x, y) in (truth(slot) if truth else {}).items()}
    body: Json = {"slot": slot}
    if track is None:
        body["reports"] = [
            {"sensor": sensor, "seen": [entry(vehicle, sighting) for vehicle, sighting in vehicles.items()]}
            for sensor, vehicles in seen.items()
        ]
        if positions:
            body["truth"] = [{"vehicle": vehicle, "x": x, "y": y} for vehicle, (x, y) in positions.items()]
        return body
    if track in positions:
        body["true_x"], body["true_y"] = positions[track]
    for sensor, vehicles in seen.items():
        return {**body, "sensor": sensor, **fields(vehicles.get(track))}
    return {**body, "kind": "FR"}
