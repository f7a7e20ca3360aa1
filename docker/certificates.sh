#!/bin/sh
# Makes an authority, ca.pem, in this folder unless it has one, and for each HOST a certificate HOST.pem with its key
# HOST.key. Each serves a broker, pulltrack's HTTPS, or a client.
#   sh certificates.sh broker.lab 192.168.1.20 sink
set -eu
umask 077
new() { openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 825 "$@"; }

[ -f ca.pem ] || new -subj "/CN=pulltrack testbed" -keyout ca.key -out ca.pem -addext keyUsage=critical,keyCertSign
for host in "$@"; do
    case $host in *:*) kind=IP ;; *[!0-9.]*) kind=DNS ;; *) kind=IP ;; esac
    new -subj "/CN=$host" -keyout "$host.key" -out "$host.pem" -CA ca.pem -CAkey ca.key \
        -addext "subjectAltName=$kind:$host" -addext basicConstraints=CA:FALSE
done
chmod a+r ./*.pem
