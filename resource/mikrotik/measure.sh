#!/bin/sh
# Runs on the robot's MikroTik wAP 60G: measures towards its peer, and prints each result.
#
#   ssh root@ROUTER sh -s PEER_MAC [ranges] < measure.sh | socat -u - UDP-SENDTO:127.0.0.1:5600
#
# It needs only what IMDEA's image has, whose `sleep` takes whole seconds and whose `nc` has no UDP.

ANGLES_PER_RANGE=10
STATIONS=${STATIONS:-/sys/kernel/debug/ieee80211/phy0/wil6210/stations}

# `iw` takes the address as six bytes. They are kept as escapes, since a variable cannot hold a zero.
escaped() {
    for byte in $(echo "$1" | tr : ' '); do printf '\\%03o' "0x$byte"; done
}

measure() {
    printf "$address" | iw dev wlan0 vendor recv 0x001374 "$1" - >/dev/null 2>&1
}

# The braces make the shell read all of this before it runs, since it comes over standard input.
{
    if ! echo "$1" | grep -Eq '^([0-9A-Fa-f]{2}:){5}[0-9A-Fa-f]{2}$'; then
        echo "usage: measure.sh PEER_MAC [ranges]" >&2
        exit 2
    fi
    address=$(escaped "$1")
    count=0
    pidof wpa_supplicant >/dev/null ||
        wpa_supplicant -D nl80211 -i wlan0 -c /etc/wpa_supplicant.conf -B >&2 || exit 1
    dmesg -c >/dev/null

    # The empty line fails once nobody reads, which ends the loop.
    while echo; do
        if grep -i "$1" "$STATIONS" | grep -qw connected; then
            count=$(((count + 1) % ANGLES_PER_RANGE))
            [ "$2" = ranges ] && [ "$count" = 1 ] && measure 0x81
            measure 0x93
            dmesg -c | grep -E 'Measurement: |wil6210-aoa'
        else
            echo "{\"id\": \"$1\", \"aoa_deg\": []}" # An outage: the robot goes on searching.
            sleep 1
        fi
    done
}
