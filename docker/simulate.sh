#!/bin/sh
# Posts the scenario in $1, solves it, opens the clocked track agv-1, and plays its sensors.
# A second run finds the scenario, the job and the track that the first one made, unless the scenario has been edited.
set -eu
key=simulate-$(cksum <"$1" | tr " " -)
api() {
    path=$1
    shift
    curl --fail-with-body --silent --show-error --header "Authorization: Bearer $PULLTRACK_ADMIN_TOKEN" \
        --header "Idempotency-Key: $key" "$@" "$PULLTRACK_URL$path"
}
field() { grep -o "\"$1\":\"[^\"]*" | head -n 1 | cut -d '"' -f 4 | grep .; }

scenario=$(api /v1/scenarios --data-binary "@$1" | field id)
job=$(api /v1/jobs/solve --data "{\"scenario_id\": \"$scenario\", \"options\": {\"time_limit_seconds\": 3}}" | field id)
policy=$(api "/v1/jobs/$job?wait=60" | field policy_id)
open() { api /v1/tracks/agv-1 --request PUT --data "{\"policy_id\": \"$policy\", \"clocked\": true}" >/dev/null; }
open 2>/dev/null || { api /v1/tracks/agv-1 --request DELETE && open; }
exec pulltrack gateway --track agv-1 --slots "${SLOTS:-1000000000}"
