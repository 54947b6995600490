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
With --html report.html, shard 7 writes report-7.html.
HLO_BATCH names the binary, if it is not on the PATH.
END
    exit 2
}

fail() {
    echo "error: $*" >&2
    exit 2
}

# The indices of an array must stay below MaxArraySize, and a site may also limit its length.
check_array_size() {
    local shards=$1 setting most
    while read -r setting most; do
        ((shards <= most)) ||
            fail "this cluster allows $most shards at most ($setting), not $shards; ask for fewer, each with more cores"
    done < <(scontrol show config 2>/dev/null | grep -oiE '(MaxArraySize|max_array_tasks) *= *[0-9]+' | tr '=' ' ')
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
    check_array_size "$shards"
    mkdir -p "$logs" || fail "cannot make $logs"
    [[ ! -e $logs/shards ]] || fail "$logs holds an earlier job; name a new folder"
    echo "$shards" >"$logs/shards"

    # Within a job, these describe that job. The shards would inherit those that their own allocation doesn't set.
    unset SLURM_MEM_PER_{NODE,CPU,GPU} SLURM_CPUS_{PER_TASK,ON_NODE} SLURM_TRES_PER_TASK
    # sbatch's status doesn't tell a failed file from a failed node, so `merge` goes by what the shards wrote.
    sbatch --job-name=hlo-batch --array="0-$((shards - 1))" --requeue --open-mode=append \
        --output="${logs//%/%%}/%a.log" "${sbatch_options[@]}" --parsable --wait \
        "${BASH_SOURCE[0]}" shard "$shards" "$logs" "$(realpath -- "$binary")" "$@" >"$logs/job-id" || true
    if [[ ! -s $logs/job-id ]]; then
        rm -f "$logs/shards" "$logs/job-id"
        fail "sbatch did not take the job; correct what it says above, and try again with the same log folder"
    fi
    merge "$logs"
}

# Sets `page` to this shard's own version of the name that --html was given.
name_page() {
    local suffix=
    [[ ${1##*/} != ?*.* ]] || suffix=.${1##*.}
    page=${1%"$suffix"}-$SLURM_ARRAY_TASK_ID$suffix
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

    # All that follows a -- is an input, so the shard's own options go before it.
    local arguments=() page
    while [[ $# -gt 0 && $1 != -- ]]; do
        if [[ $1 == --html=* ]]; then
            name_page "${1#--html=}"
            arguments+=("--html=$page")
        elif [[ $1 == --html && $# -gt 1 ]]; then
            name_page "$2"
            arguments+=(--html "$page")
            shift
        else
            arguments+=("$1")
        fi
        shift
    done

    # Slurm's SIGTERM reaches hlo-batch too. This shell stays to write down how it ended.
    trap : TERM
    "$binary" "${arguments[@]}" "${limits[@]}" --shard "$SLURM_ARRAY_TASK_ID/$shards" --json "$@" >"$stem.jsonl" ||
        status=$?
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
