#!/bin/bash
# Runs one hlo-batch job as a Slurm job array, waits for it, and merges the shards' records.
set -euo pipefail

usage() {
    cat >&2 <<'END'
usage: slurm-array.sh run SHARDS LOGS [SBATCH OPTION...] -- INPUT... --out DIR [OPTION...]
       slurm-array.sh merge LOGS

LOGS is a new folder that all nodes share. It gets each shard's records and messages, and then
records.jsonl with all records. The summary goes to stdout as one JSON object. The exit status is
the highest of any shard; one that never finished counts as 2. `merge` repeats that last step.
HLO_BATCH names the binary, if it is not on the PATH.
END
    exit 2
}

fail() {
    echo "error: $*" >&2
    exit 2
}

run() {
    [[ $# -ge 4 && $1 =~ ^[1-9][0-9]*$ ]] || usage
    local shards=$1 logs binary sbatch_options=()
    logs=$(realpath -m -- "$2")
    shift 2
    while [[ $# -gt 0 && $1 != -- ]]; do
        sbatch_options+=("$1")
        shift
    done
    [[ $# -gt 1 ]] || usage
    shift
    binary=$(command -v "${HLO_BATCH:-hlo-batch}") || fail "no hlo-batch; put it on the PATH, or set HLO_BATCH"
    mkdir -p "$logs" || fail "cannot make $logs"
    [[ ! -e $logs/shards ]] || fail "$logs holds an earlier job; name a new folder"
    echo "$shards" >"$logs/shards"

    # sbatch's status doesn't tell a failed file from a failed node, so `merge` goes by what the shards wrote.
    sbatch --job-name=hlo-batch --array="0-$((shards - 1))" --requeue --open-mode=append \
        --output="${logs//%/%%}/%a.log" "${sbatch_options[@]}" --parsable --wait \
        "${BASH_SOURCE[0]}" shard "$shards" "$logs" "$(realpath -- "$binary")" "$@" >"$logs/job-id" || true
    [[ -s $logs/job-id ]] || fail "sbatch did not take the job"
    merge "$logs"
}

# What Slurm runs. After a requeue it starts over, and the files that it had finished come back as up to date.
shard() {
    local shards=$1 stem=$2/$SLURM_ARRAY_TASK_ID binary=$3 status=0
    shift 3
    rm -f "$stem.status"
    # Not every cluster enforces its grants with control groups, where hlo-batch would see them.
    local cores=${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}
    local mebibytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * cores))}
    local limits=(--threads "$cores")
    ((mebibytes == 0)) || limits+=(--memory "$((mebibytes * 4 / 5))M")

    # Slurm's SIGTERM reaches hlo-batch too. This shell stays to write down how it ended.
    trap : TERM
    "$binary" "$@" "${limits[@]}" --shard "$SLURM_ARRAY_TASK_ID/$shards" --json >"$stem.jsonl" || status=$?
    echo "$status" >"$stem.status"
    exit "$status"
}

merge() {
    [[ $# -eq 1 && -s $1/shards ]] || usage
    local logs=$1 shards index status worst=0 unfinished=()
    shards=$(<"$logs/shards")
    : >"$logs/records.jsonl"
    for ((index = 0; index < shards; index++)); do
        status=2
        [[ ! -s $logs/$index.status ]] || status=$(<"$logs/$index.status")
        ((status <= worst)) || worst=$status
        if ((status > 1)); then
            unfinished+=("$index")
            echo "error: shard $index did not finish; see $logs/$index.log" >&2
        fi
        # A shard that was killed may have left half a line.
        [[ ! -e $logs/$index.jsonl ]] || jq -cR 'fromjson? | objects' "$logs/$index.jsonl" >>"$logs/records.jsonl"
    done
    jq -r 'select(.status == "failed") | "error: \(.input | tojson): \(.error | tojson)"' "$logs/records.jsonl" >&2
    jq -cn --arg unfinished "${unfinished[*]}" '
        reduce inputs as $record ({files: 0, smoothed: 0, copied: 0, "up-to-date": 0, failed: 0, vertices: 0};
            .files += 1 | .[$record.status] += 1 | .vertices += ($record.vertices // 0))
        | .unfinished_shards = [$unfinished | scan("[0-9]+") | tonumber]' "$logs/records.jsonl"
    exit "$worst"
}

case ${1:-} in
    shard) "$@" ;;
    run | merge)
        command -v jq >/dev/null || fail "jq is needed to merge the records; install it"
        "$@"
        ;;
    *) usage ;;
esac
