#!/usr/bin/env bash
# Usage: isolate.sh COMMAND... Runs it with a network, mounts and processes of its own, all of which
# end with it. Exits with 77 where that is not allowed.
PATH=$PATH:/usr/sbin
isolated=(unshare --net --uts --mount --pid --fork --kill-child --mount-proc)
if ! "${isolated[@]}" sh -c 'ip link add type veth && ip link add type bridge' 2>/dev/null; then
    echo "The tests on several hosts were NOT RUN: they need root, and network namespaces." >&2
    exit 77
fi
exec "${isolated[@]}" "$@"
