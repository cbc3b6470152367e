#!/usr/bin/env bash
# Builds the binary from this action's source.
set -euo pipefail

home="$RUNNER_TEMP/patchgate"
if ! command -v cargo >/dev/null; then
    echo "::error title=patchgate::cannot build patchgate: there is no \`cargo\`; install Rust in an earlier step, or use a released version of the action"
    exit 2
fi

# Outside the workspace, whose Cargo and toolchain settings are not ours.
cd "$GITHUB_ACTION_PATH"
cargo build --release --locked --bin patchgate --target-dir "$home/target"
cp "$home/target/release/patchgate" "$home/bin/patchgate"
