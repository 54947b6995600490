#!/bin/bash
# Tests slurm-array.sh on a real one-node Slurm, which this script installs, starts on loopback and stops.
# The cluster has its own configuration, key, ports and folders, and never touches one that is already there.
#
# usage, as root on Debian: tools/ci-slurm.sh PATH/TO/hlo-batch
set -euo pipefail

HLO_BATCH=$(realpath "${1:?usage: ci-slurm.sh PATH/TO/hlo-batch}")
tools=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
export HLO_BATCH SLURM_CONF=$work/slurm.conf PATH=$PATH:/usr/sbin
daemons=()

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

wait_for() {
    local deadline=$((SECONDS + 90))
    until "$@"; do
        ((SECONDS < deadline)) || fail "waited in vain for: $*"
        sleep 0.1
    done
}

install_packages() {
    hash slurmctld slurmd sbatch munged jq ss 2>/dev/null && return
    # Keeps the packages from starting their own services, which would listen on every address.
    if [[ ! -e /usr/sbin/policy-rc.d ]]; then
        printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
        chmod +x /usr/sbin/policy-rc.d
        touch "$work/made-policy"
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
        slurmctld slurmd slurm-client munge jq iproute2 >/dev/null
}

free_port() {
    local port=$1
    while [[ -n $(ss -Htan "sport = :$port") ]]; do ((port++)); done
    echo "$port"
}

write_configuration() {
    local host controller_port
    host=$(hostname -s)
    # With the two InAddrAny settings, the daemons listen on whatever address the host's name has.
    [[ $(getent ahostsv4 "$(hostname)") == 127.0.0.1\ * ]] || fail "$(hostname) must be 127.0.0.1 in /etc/hosts"
    controller_port=$(free_port 16817)
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$(free_port $((controller_port + 1)))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket,cred_expire=10
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=3 RealMemory=3000
PartitionName=all Nodes=ALL Default=YES
END
}

start_daemon() {
    "$@" >"$work/$1.log" 2>&1 &
    daemons=("$!" "${daemons[@]}")
}

node_is_idle() { [[ $(sinfo -h -o %t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue -h) ]]; }

start_cluster() {
    chmod 755 "$work"
    mkdir "$work/state" "$work/spool"
    mungekey --create --keyfile="$work/munge.key"
    start_daemon munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" \
        --pid-file="$work/munged.pid" --seed-file="$work/munge.seed"
    wait_for test -S "$work/munge.socket"
    start_daemon slurmctld -D
    start_daemon slurmd -D
    wait_for node_is_idle
    local addresses
    addresses=$(ss -Htlnp | grep -E "pid=(${daemons[0]}|${daemons[1]})," | awk '{ sub(/:[0-9]+$/, "", $4); print $4 }')
    [[ $addresses == $'127.0.0.1\n127.0.0.1' ]] || fail "the daemons listen on: $addresses"
}

stop_cluster() {
    local status=$? daemon
    set +e
    ((status == 0)) || tail -n 15 "$work"/*.log "$work"/logs-*/*.log >&2
    if ((${#daemons[@]} == 3)); then
        scancel --user=root
        (wait_for queue_is_empty)
    fi
    for daemon in "${daemons[@]}"; do
        kill "$daemon"
        wait "$daemon"
    done
    [[ ! -e $work/made-policy ]] || rm /usr/sbin/policy-rc.d
    rm -rf "$work"
    exit "$status"
}

# Each file takes half a second on this machine, which leaves time to interrupt a shard.
make_scans() {
    local samples=("$tools"/../samples/*.ply) number
    mkdir -p scans/{0,1}
    for number in {1..18}; do cp "${samples[0]}" "scans/$((number % 2))/scan $number.ply"; done
    iterations=$("$HLO_BATCH" "scans/1/scan 1.ply" --out expected --iters 300 --threads 1 --json --quiet |
        jq '150 / .seconds | ceil')
    "$HLO_BATCH" "scans/1/scan 1.ply" --out expected --iters "$iterations" --quiet
}

# Arguments: a name, the number of shards, and more options for hlo-batch.
run_array() {
    local status=0
    "$tools/slurm-array.sh" run "$2" "logs-$1" --cpus-per-task=1 --mem=500M -- \
        scans --out clean --iters "$iterations" "${@:3}" >"$1.json" || status=$?
    echo "$status" >"$1.status"
}

# Arguments: the name, the exit status, and what must hold of the summary.
expect() {
    [[ $(<"$1.status") == "$2" ]] || fail "$1: exit status $(<"$1.status"), not $2"
    [[ $(jq "$3" "$1.json") == true ]] || fail "$1: $(<"$1.json") is not: $3"
    echo "ok: $1: $(<"$1.json")"
}

test_requeue() {
    run_array requeue 3 &
    local array=$! output
    wait_for test -s logs-requeue/0.jsonl
    scontrol requeue "$(squeue -h -o %F | sort -u)_0"
    wait "$array"
    grep -q "stopped by SIGTERM" logs-requeue/0.log || fail "the requeue did not interrupt shard 0"
    expect requeue 0 '.files == 18 and .["up-to-date"] > 0 and .smoothed + .["up-to-date"] == 18'
    [[ $(jq .input logs-requeue/records.jsonl | sort -u | wc -l) == 18 ]] || fail "a file has no record"
    for output in clean/*/*; do cmp "$output" "expected/scan 1.ply"; done
    [[ -z $(find clean -name '*.tmp') ]] || fail "temporary files were left"
}

test_other_split_with_a_bad_file() {
    echo "not a mesh" >scans/bad.ply
    run_array bad-file 2
    expect bad-file 1 '.files == 19 and .["up-to-date"] == 18 and .failed == 1 and .unfinished_shards == []'
    rm scans/bad.ply
}

test_cancelled_shard() {
    run_array cancelled 3 --force &
    local array=$!
    wait_for test -s logs-cancelled/1.jsonl
    scancel "$(squeue -h -o %F | sort -u)_1"
    wait "$array"
    expect cancelled 143 '.files < 18 and .unfinished_shards == [1]'
}

# A node that dies leaves no status, and perhaps half a record.
test_merge_after_a_lost_node() {
    local status=0
    rm logs-requeue/2.status
    truncate --size=-20 logs-requeue/2.jsonl
    "$tools/slurm-array.sh" merge logs-requeue >lost-node.json || status=$?
    echo "$status" >lost-node.status
    expect lost-node 2 '.files == 17 and .unfinished_shards == [2]'
}

test_a_page_for_each_shard() {
    run_array pages 2 --html "pages.d/report.html" --include "scan 1*"
    run_array more-pages 1 --html="pages.d/plain" --include "scan 1.ply"
    expect pages 0 '.files == 10'
    [[ $(echo pages.d/*) == "pages.d/plain-0 pages.d/report-0.html pages.d/report-1.html" ]] ||
        fail "the pages are: $(echo pages.d/*)"
    [[ $(grep -ohE '\["([01]/)?scan [0-9]+\.ply"' pages.d/report-*.html | wc -l) == 10 ]] ||
        fail "the pages do not list each file once"
}

# The outer job has memory by the node and two cores a task, and the array neither.
test_submitted_from_within_a_job() {
    printf '#!/bin/sh\necho "$*" >arguments\nexec "%s" "$@"\n' "$HLO_BATCH" >spy
    chmod +x spy
    HLO_BATCH=$PWD/spy sbatch --quiet --wait --mem=2000M --cpus-per-task=2 --output=logs-outer.log \
        --wrap "'$tools/slurm-array.sh' run 1 logs-inner --mem-per-cpu=200M -- --out clean --dry-run -- scans"
    [[ $(<arguments) == *"--threads 1 --memory 160M"* ]] || fail "within a job, the shard ran with: $(<arguments)"
    echo "ok: within a job: $(<arguments)"
}

test_refusals_leave_the_log_folder_free() {
    run_array refused 1002 2>refused.log
    grep -q "allows 1001 shards at most (MaxArraySize)" refused.log || fail "too many shards: $(<refused.log)"
    SBATCH_PARTITION=none run_array refused 1 2>refused.log
    grep -q "sbatch did not take the job" refused.log || fail "no such partition: $(<refused.log)"
    run_array refused 1 --dry-run
    expect refused 0 '.files == 18'
}

trap stop_cluster EXIT
((EUID == 0)) || fail "installing and starting Slurm needs root"
cd "$work"
install_packages
write_configuration
start_cluster
make_scans
test_requeue
test_other_split_with_a_bad_file
test_cancelled_shard
test_merge_after_a_lost_node
test_a_page_for_each_shard
test_submitted_from_within_a_job
test_refusals_leave_the_log_folder_free
