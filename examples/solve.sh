#!/bin/sh
# Posts a scenario to a running service, solves it, and prints the policy's id.
# Usage: solve.sh URL SCENARIO [METHOD [OPTIONS_AS_JSON]]
set -eu
url=$1 method=${3:-certified} options=${4:-null}

# Prints a field of the service's reply, or fails with the whole reply.
ask() {
    field=$1
    shift
    reply=$(curl -sS ${PULLTRACK_ADMIN_TOKEN:+-H "Authorization: Bearer $PULLTRACK_ADMIN_TOKEN"} "$@")
    printf '%s' "$reply" | grep -o "\"$field\":\"[^\"]*" | head -n 1 | cut -d '"' -f 4 | grep . ||
        { printf 'no %s in %s\n' "$field" "$reply" >&2; return 1; }
}

scenario=$(ask id "$url/v1/scenarios" --data-binary "@$2")
job=$(ask id "$url/v1/jobs/solve" -d "{\"scenario_id\": \"$scenario\", \"method\": \"$method\", \"options\": $options}")
while status=$(ask status "$url/v1/jobs/$job?wait=60"); do
    case $status in queued | running) ;; *) break ;; esac
done
ask policy_id "$url/v1/jobs/$job"
