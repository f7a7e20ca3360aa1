"""Commands and reports through a broker. It needs the extra `mqtt`."""

import json
import queue
import threading
from contextlib import suppress
from urllib.parse import quote, unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from .answers import Answers
from .messages import Command
from .service import Json, PulltrackError, log


def serve(
    url: str,
    ca: str | None,
    fleet: str | None,
    sensors: list[str],
    answers: Answers,
    stopping: threading.Event,
) -> None:
    address, client = urlsplit(url), Client(CallbackAPIVersion.VERSION2)
    if address.scheme not in ("mqtt", "mqtts") or not address.hostname:
        raise ValueError("mqtt is no broker's address; write it as mqtt://127.0.0.1:1883")
    if address.scheme == "mqtts":
        client.tls_set(ca)
    if address.username:
        client.username_pw_set(unquote(address.username), address.password and unquote(address.password))
    parent = f"pulltrack/v1/fleets/{fleet}" if fleet else "pulltrack/v1"
    topics = [f"{parent}/sensors/{quote(sensor, safe='')}/command" for sensor in sensors]
    topics.append(f"{parent}/error" if fleet else f"{parent}/tracks/+/error")
    inbox: queue.Queue[tuple[str, bytes] | ReasonCode] = queue.Queue()
    client.on_connect = lambda _client, _data, _flags, reason, _properties: inbox.put(reason)
    client.on_connect_fail = lambda _client, _data: log.warning("cannot reach the broker; trying again")
    client.on_message = lambda _client, _data, message: inbox.put((message.topic, bytes(message.payload)))
    client.reconnect_delay_set(1, 2)
    client.connect_async(address.hostname, address.port or (8883 if address.scheme == "mqtts" else 1883), keepalive=5)
    client.loop_start()

    def publish(command: Command, body: Json) -> None:
        topic = f"{parent}/report" if fleet else f"{parent}/tracks/{command.track}/observation"
        client.publish(topic, json.dumps(body), qos=1)

    try:
        while not stopping.is_set():
            news = None
            with suppress(queue.Empty):
                news = inbox.get(timeout=answers.patience(0.2))
            if news is None:
                for command, overdue in answers.overdue():
                    publish(command, overdue)
            elif isinstance(news, ReasonCode):
                if news.is_failure and news != "Server unavailable":
                    raise PulltrackError({"detail": f"the broker refuses the connection: {news}; check the login"}, 401)
                client.subscribe([(topic, 0) for topic in topics])
            elif news[0].endswith("/error"):
                log.warning("a report of this gateway or another was refused: %s", news[1].decode())
            elif body := answers.take(command := Command.read(json.loads(news[1]))):
                publish(command, body)
    finally:
        client.disconnect()
        client.loop_stop()
