#!/usr/bin/env bash
# Runs `patchgate github` with the action's inputs. Its exit status is the step's.
set -euo pipefail

home="$RUNNER_TEMP/patchgate"
arguments=(--cache-dir "$home/cache" --format json --output "$home/report.json")
if [[ -n $COMPILE_COMMANDS ]]; then
    arguments+=(--compile-commands "$COMPILE_COMMANDS")
fi
if [[ -n ${BASE_BUILD:-} ]]; then
    arguments+=(--build "$BASE_BUILD")
fi
if [[ -n ${STORE:-} ]]; then
    # A baseline prunes its folder, so each build needs its own.
    arguments+=(--store "${STORE%/}${PATCHGATE_BUILD_NAME:+/$PATCHGATE_BUILD_NAME}")
fi
if [[ -n ${SHARD:-} ]]; then
    arguments+=(--shard "$SHARD")
fi
if [[ -n ${STAGE:-} ]]; then
    arguments+=(--stage "$STAGE")
fi
while IFS= read -r argument; do
    if [[ -n $argument ]]; then
        arguments+=("$argument")
    fi
done <<<"$EXTRA_ARGUMENTS"

echo "report=$home/report.json" >>"$GITHUB_OUTPUT"
exec "$home/bin/patchgate" github "${arguments[@]}"
