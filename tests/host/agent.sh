#!/bin/sh
# Runs in the booted machine. Each line from the tests is a script in base64; each reply is the
# script's exit status, then its output in base64.
port=/dev/virtio-ports/agent
until [ -e $port ]; do sleep 1; done
exec <>$port >&0
echo ready
while read -r script; do
    sh -ec "$(echo "$script" | base64 -d)" </dev/null >/run/agent.out 2>&1
    echo "$? $(base64 -w0 /run/agent.out)"
done
