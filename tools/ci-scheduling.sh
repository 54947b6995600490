#!/bin/bash
# Checks the crontab line and the systemd units of docs/nightly.md, as they stand there. It starts no service.
#
# usage: tools/ci-scheduling.sh PATH/TO/hlo-batch   (as root on Debian, if systemd-analyze or tzdata is missing)
set -euo pipefail

binary=$(realpath "${1:?usage: ci-scheduling.sh PATH/TO/hlo-batch}")
checkout=$(dirname "$(realpath "$0")")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Between them, these change their clocks at every hour from 23:00 to 04:00.
ZONES=(America/Nuuk America/Santiago Europe/London Europe/Berlin America/New_York Europe/Helsinki Pacific/Chatham)

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

install_packages() {
    hash systemd-analyze 2>/dev/null && [[ -e /usr/share/zoneinfo/Europe/Berlin ]] && return
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends systemd tzdata >/dev/null
}

# The block of the page that follows this line, with its paths moved into the work folder.
snippet() {
    awk -v start="$1" 'inside && /^```/ { exit } inside { print } $0 == start { inside = 1 }' \
        "$checkout/docs/nightly.md" | sed "s|/data|$work/data|g; s|/usr/local/bin/hlo-batch|$binary|"
}

setting() { sed -n "s/^$1=//p" "$work"/hlo-batch.{service,timer}; }

# On how many different dates do the next 365 events fall, within one year? Arguments: a calendar event, and a zone.
nights_in_a_year() {
    TZ=$2 systemd-analyze calendar --iterations=365 --base-time="2026-01-01 00:00:00" "$1" |
        grep -E 'Next elapse|Iter' | grep -oE '2026-[0-9]{2}-[0-9]{2}' | sort -u | wc -l
}

check_time() {
    local zone
    for zone in "${ZONES[@]}"; do
        [[ $(nights_in_a_year "$1" "$zone") == 365 ]] || fail "$1 does not come once each night in $zone"
    done
}

check_command() {
    rm -rf "$work/data"
    mkdir -p "$work/data/scans"
    cp "$checkout/samples/relief.ply" "$work/data/scans"
    sh -c "$1" >/dev/null
    [[ -s $work/data/clean/relief.ply ]] || fail "nothing came of: $1"
}

check_units() {
    local unit complaints word
    for unit in hlo-batch.{service,timer}; do snippet "# /etc/systemd/system/$unit" >"$work/$unit"; done
    # An unknown setting gets a complaint, but no bad exit status.
    complaints=$(systemd-analyze verify "$work"/hlo-batch.{service,timer} 2>&1) || fail "$complaints"
    [[ $complaints != *hlo-batch* ]] || fail "$complaints"
    for word in $(setting ExecStart); do
        [[ $word != "$work"/data/* || " $(setting RequiresMountsFor) " == *" $word "* ]] ||
            fail "the service does not wait for $word to be mounted"
    done
    check_time "$(setting OnCalendar)"
    check_command "$(setting ExecStart)"
}

check_crontab() {
    local minute hour command
    read -r minute hour _ _ _ command < <(snippet '```crontab')
    [[ ${command//\\%/} != *%* ]] || fail "cron would end the command at a bare %: $command"
    check_time "$hour:$minute"
    check_command "${command//\\%/%}"
    compgen -G "$work/data/report-????-??-??.html" >/dev/null || fail "the report is not named after the date"
}

install_packages
(($(nights_in_a_year 02:30 Europe/Berlin) == 364)) || fail "the check does not notice a time that is skipped"
check_units
check_crontab
echo "ok: the units and the crontab line"
