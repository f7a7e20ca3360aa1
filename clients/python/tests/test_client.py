"""The client against a real service and broker. PULLTRACK_TEST_BINARY names the service's binary."""

import csv
import json
import math
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

import httpx

from pulltrack import NOT_MEASURED, Client, Command, Gateway, PulltrackError, Range
from pulltrack.answers import Answers

EXAMPLES = Path(__file__).parents[3] / "examples"
TAGS = {"a": (3.0, 3.0), "b": (7.0, 4.0), "c": (5.0, 8.0), "d": (2.0, 6.0)}
CORNERS = {"sw": (0, 0), "se": (10, 0), "nw": (0, 10), "ne": (10, 10)}
RANGING = {"range": {"sigma": 0.1, "reach": 30}}
CLOCK = {"clocked": True, "slot_seconds": 0.4}


def eventually(look):
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        with suppress(OSError, httpx.TransportError):
            if found := look():
                return found
        time.sleep(0.05)
    raise AssertionError("it did not happen in 30 s")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def room(reports, sensors):
    return {
        "name": "room",
        "slot_seconds": 0.4,
        "floor": {"cell": 0.5, "outline": [[0, 0], [10, 0], [10, 10], [0, 10]]},
        "motion": {"kinematic": {"top_speed": 1, "acceleration": 0.5}},
        "sensors": [
            {"id": name, "x": x, "y": y, "reliability": 0.98, "cost": 0, "reports": reports}
            for name, (x, y) in CORNERS.items()
            if name in sensors
        ],
        "distortion": "euclidean",
    }


class AgainstTheService(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        stack = cls.enterClassContext(ExitStack())
        cls.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        binary = os.environ["PULLTRACK_TEST_BINARY"]
        foreign = {name: value for name, value in os.environ.items() if not name.startswith("PULLTRACK_")}
        stack.enter_context(patch.dict(os.environ, foreign, clear=True))

        def start(*line):
            process = stack.enter_context(subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)

        port = free_port()
        (cls.folder / "conf").write_text(f"set_tcp_nodelay true\nlistener {port} 127.0.0.1\nallow_anonymous true\n")
        start("mosquitto", "-c", cls.folder / "conf")
        eventually(lambda: socket.create_connection(("127.0.0.1", port)).close() or True)
        cls.broker, address = f"mqtt://127.0.0.1:{port}", f"127.0.0.1:{free_port()}"
        start(binary, "serve", "--in-memory", "--listen", address, "--mqtt", cls.broker)
        os.environ["PULLTRACK_URL"] = f"http://{address}"
        cls.http = stack.enter_context(httpx.Client(base_url=f"http://{address}", trust_env=False))
        eventually(lambda: cls.http.get("/readyz").is_success)
        cls.client = Client()

    def policy(self, reports=RANGING, sensors=CORNERS):
        return self.client.solve(self.client.add_scenario(room(reports, sensors)), "round_robin")["policy_id"]

    @contextmanager
    def opened(self, kind, policy, **options):
        """Opens a fleet of all the tags, or a track, with the id "a"."""
        if kind == "fleet":
            self.client.open_fleet("a", policy, list(TAGS), **{"commands_per_slot": 4, **options})
        else:
            self.client.open_track("a", policy, **options)
        try:
            yield
        finally:
            self.http.delete(f"/v1/{kind}s/a")

    def play(self, kind, sensors, sense, slots, truth=None, **options):
        """Runs a gateway until so many slots have reports, and returns those."""
        gateway = Gateway(**{kind: "a"}, slot_seconds=0.01, **options)

        def heard():
            if running.done():
                running.result()
            history = self.http.get(f"/v1/{kind}s/a/history").json()["items"]
            reported = [past for past in history if past.get("reports") or past.get("kind", "FR") != "FR"]
            return reported if len(reported) >= slots else None

        with ThreadPoolExecutor() as pool:
            running = pool.submit(gateway.run, list(sensors), sense, truth=truth)
            try:
                return eventually(heard)
            finally:
                gateway.stop()

    def assert_near(self, estimate, position):
        self.assertLess(math.dist([estimate["position"][axis] for axis in "xy"], position), 0.6)

    def said(self, past):
        (report,) = past["reports"]
        return {seen["vehicle"]: seen.get("value", seen.get("kind")) for seen in report["seen"]}

    def test_one_report_answers_all_of_a_sensors_commands(self):
        policy = self.policy(sensors=["sw"])
        answers = {"a": {"a": Range(4.25)}, "b": {}, "c": {"c": NOT_MEASURED}, "d": None}
        for clock, mqtt in [({}, None), (CLOCK, None), (CLOCK, self.broker)]:
            with self.subTest(clock=clock, mqtt=mqtt), self.opened("fleet", policy, **clock):
                asked = []

                def sense(command, asked=asked):
                    asked.append(command)
                    return answers[command.vehicle]

                past = self.play("fleet", ["sw"], sense, 2, lambda _: {"a": TAGS["a"]}, mqtt=mqtt)[1]
                self.assertEqual(self.said(past), {"a": 4.25, "b": "FD", "c": "FR", "d": "FR"})
                commands = [command for command in asked if command.slot == past["slot"]]
                self.assertCountEqual([command.vehicle for command in commands], TAGS)
                self.assertEqual([command.remaining for command in commands], [3, 2, 1, 0])
                self.assertEqual([(truth["vehicle"], truth["x"]) for truth in past["truth"]], [("a", 3)])

    def test_a_vehicle_whose_command_is_lost_is_not_measured(self):
        policy, take = self.policy(sensors=["sw"]), Answers.take
        for lost in (0, 1):

            def lossy(answers, command, lost=lost):
                return None if command.remaining == lost else take(answers, command)

            with (
                self.subTest(lost=lost),
                self.opened("fleet", policy, **CLOCK),
                patch.object(Answers, "take", lossy),
                self.assertLogs("pulltrack"),
            ):
                past = self.play("fleet", ["sw"], lambda command: {command.vehicle: 5}, 2, mqtt=self.broker)[1]
                self.assertCountEqual(self.said(past).values(), [5, 5, 5, "FR"])

    def test_a_sense_that_ignores_the_vehicle_locates_a_fleet_from_plain_numbers(self):
        def sense(command):
            return {tag: math.dist(position, CORNERS[command.sensor]) for tag, position in TAGS.items()}

        with self.opened("fleet", self.policy()):
            for vehicle in self.play("fleet", CORNERS, sense, 20)[-1]["vehicles"]:
                self.assert_near(vehicle["estimate"], TAGS[vehicle["id"]])
            self.assertIn("heat", self.client.fleet("a")["vehicles"][0])

    def test_a_track_takes_ranges_signals_and_positions(self):
        signal = {"signal": {"at_one_metre": -40, "exponent": 2, "sigma": 0.5}}
        for kind, reports, sighting in [
            ("range", RANGING, Range),
            ("level", signal, lambda metres: -40 - 20 * math.log10(metres)),
            ("state", {"position": {"sigma": 0.2}}, lambda _: TAGS["a"]),
        ]:

            def sense(command, sighting=sighting):
                return {command.track: sighting(math.dist(TAGS["a"], CORNERS[command.sensor]))}

            start = {"initial_position": {"x": 4, "y": 3.5}, "adapt": False}
            with self.subTest(kind), self.opened("track", self.policy(reports), **start):
                self.assert_near(self.client.track("a")["estimate"], (4, 3.5))
                past = self.play("track", CORNERS, sense, 20, lambda _: TAGS)[-1]
                self.assertEqual((past["kind"], past["true_x"], past["true_y"]), (kind, *TAGS["a"]))
                self.assert_near(past["estimate"], TAGS["a"])

    def test_a_solve_takes_a_method_that_fits(self):
        for scenario, method in [(EXAMPLES / "paper.yaml", "certified"), (room(RANGING, CORNERS), "cost_aware")]:
            solved = self.client.solve(self.client.add_scenario(scenario), time_limit_seconds=1)
            self.assertEqual(solved["method"], method)

    def write(self, name, lines):
        (self.folder / name).write_text("\n".join(lines) + "\n")
        return self.folder / name

    def anchors(self):
        return self.write("anchors.csv", ["id,x,y", *(f"{name},{x},{y}" for name, (x, y) in CORNERS.items())])

    def test_fit_and_replay_take_logs_with_their_readings(self):
        logs, readings = [], []
        for drive in (1, 2):
            path = [(t / 2, 5 + 3 * math.cos(t / 10 + drive), 5 + 3 * math.sin(t / 10 + drive)) for t in range(200)]
            ranges = (
                f"{t},{name},{math.dist((x, y), corner) + 0.1 * math.sin(77 * t + sum(corner))}"
                for t, x, y in path
                for name, corner in CORNERS.items()
            )
            logs.append(self.write(f"{drive}.csv", ["time,x,y", *(f"{t},{x},{y}" for t, x, y in path)]))
            readings.append(self.write(f"{drive}.ranges.csv", ["time,sensor,value", *ranges]))
        fitted = self.client.fit(logs, readings=readings, sensors=self.anchors(), reports="range", cell=0.5, margin=1)
        policies = [self.client.solve(fitted["id"], method)["policy_id"] for method in (None, "nearest")]
        replay = self.client.replay(
            policies, logs, readings=readings, as_fleet=True, baseline="nearest", airtimes=[2, 4]
        )
        best = replay["policies"][0]
        self.assertLess(best["error_metres"], 1)
        self.assertEqual(len(best["drives"]), 2)
        self.assertIn("mean", best["against_baseline"])
        self.assertIn("airtimes", replay)
        rows = list(csv.DictReader(self.client.replay_slots(policies, logs[0], readings=readings[0]).splitlines()))
        self.assertGreater(len(rows), 190)
        self.assertIn("slot", rows[0])

    def test_a_ros_map_goes_with_the_image_that_it_names(self):
        (self.folder / "the map.pgm").write_bytes(b"P5 20 20 255\n" + bytes([254] * 300 + [0] * 100))
        rest = {"resolution": 0.5, "origin": [0, 0, 0]}
        block = [f"{key}: {value}" for key, value in rest.items()]
        for lines in (
            ["# image: old.pgm", "image: the map.pgm # a note", *block],
            [*block, "image: 'the map.pgm'"],
            [json.dumps({**rest, "image": "the map.pgm"})],
        ):
            made = self.client.import_layout(self.write("map.yaml", lines), sensors=self.anchors(), cell=0.5)
            kept = self.http.get(f"/v1/scenarios/{made['id']}").json()
            self.assertEqual((kept["zone_count"], kept["sensor_count"]), (300, 4))
        with self.assertRaisesRegex(PulltrackError, "image"):
            self.client.import_layout(self.folder / "map.yaml", image=self.anchors())

    def test_the_ranging_example_follows_its_tags(self):
        printed = subprocess.check_output([sys.executable, EXAMPLES / "ranging.py"], text=True)
        errors = [float(error) for error in re.findall(r"error of (\S+) m", printed)]
        self.assertEqual(len(errors), 2)
        self.assertLess(max(errors), 2)


class Gathering(unittest.TestCase):
    def command(self, vehicle, remaining):
        span = {"opens_at": "2026-01-01T00:00:00Z", "deadline": "2026-01-01T00:00:01Z"}
        return Command.read(
            {"fleet": "f", "sensor": "s", "slot": 1, "vehicle": vehicle, "remaining": remaining, **span}
        )

    def test_repeated_commands_get_the_same_report_without_a_new_measurement(self):
        values = iter([1, 2])
        answers = Answers(lambda command: {command.vehicle: next(values)}, None, None, self.fail)
        commands = [self.command("a", 1), self.command("a", 1), self.command("b", 0)]
        seen = [{"vehicle": "a", "value": 1}, {"vehicle": "b", "value": 2}]
        expected = [None, None, {"slot": 1, "reports": [{"sensor": "s", "seen": seen}]}]
        self.assertEqual([answers.take(command) for command in commands * 2], expected * 2)

    def test_no_report_is_sent_if_the_lost_commands_stay_unknown(self):
        answers = Answers(lambda command: {command.vehicle: 1}, None, None, lambda _: None)
        with self.assertLogs("pulltrack"):
            self.assertEqual([answers.take(self.command(*given)) for given in [("a", 2), ("c", 0)]], [None, None])
