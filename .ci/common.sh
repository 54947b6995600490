# shellcheck shell=bash
# What `run` and `full` share. They source it from the root of the checkout.
export HLO_MESHES="${HLO_MESHES:-$PWD/../shared/meshes}"
# A build that is made once gains nothing from the bookkeeping.
export CARGO_INCREMENTAL=0
venv=$PWD/target/ci-venv
release=$PWD/target/release/hlo-batch

step() { printf '\n== %s (%d s)\n' "$1" "$SECONDS"; }

# Argument: what is skipped if the real scans are not there.
has_meshes() {
    [[ -d $HLO_MESHES/noisy ]] && return
    echo "Skipping $1, since HLO_MESHES names no folder of real scans."
    return 1
}

install_packages() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    apt-get -o DPkg::Lock::Timeout=600 update -qq
    DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 install -y -qq --no-install-recommends \
        "$@" >/dev/null
}

# Arguments: a script under tools/, and its options. It gets the release build as its last argument.
check_release() { "$venv/bin/python" "tools/$1" "${@:2}" "$release"; }

# Arguments: a cargo command, and its options. The fuzz targets are a workspace of their own. With our versions and
# our profile, they reuse the dependencies in our target folder.
cargo_for_fuzz_targets() {
    cp Cargo.lock tools/fuzz/Cargo.lock
    CARGO_PROFILE_DEV_OPT_LEVEL=1 CARGO_PROFILE_DEV_DEBUG=false CARGO_PROFILE_DEV_LTO=off \
        cargo "$1" --manifest-path tools/fuzz/Cargo.toml --target-dir target "${@:2}"
}
