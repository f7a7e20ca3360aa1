"""Compares two policies on a fleet: `python3 study.py SCENARIO`."""

import sys

from pulltrack import Client

client = Client()
scenario = client.add_scenario(sys.argv[1])
# Without a method, the service takes one that fits the scenario.
policies = [client.solve(scenario, method, time_limit_seconds=2)["policy_id"] for method in (None, "round_robin")]
for policy in client.evaluate(policies, slots=500, fleet={"vehicles": 3, "commands_per_slot": 2})["policies"]:
    print(policy["method"], policy["average_cost"])
