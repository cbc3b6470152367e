#!/usr/bin/env bash
# usage: caches.sh before|after
# A pull request's runs restore its own caches before the default branch's. One of its earlier
# pushes, since replaced, could have saved a forged binary or forged summaries under our keys. We
# save none there, so caches are restored only while the pull request has none of them.
# Outputs, before the restore: trusted, may-save.
set -euo pipefail
# shellcheck source=action/api.sh
source "$GITHUB_ACTION_PATH/action/api.sh"

is_pull_request() {
    [[ $GITHUB_REF == refs/pull/* ]]
}

has_none_of_its_own() {
    api "$GITHUB_TOKEN" "repos/$GITHUB_REPOSITORY/actions/caches?key=patchgate-&ref=$GITHUB_REF" |
        grep -E '"total_count": *0 *[,}]' >/dev/null
}

if ! is_pull_request; then
    printf '%s\n' trusted=true may-save=true >>"$GITHUB_OUTPUT"
elif has_none_of_its_own; then
    echo trusted=true >>"$GITHUB_OUTPUT"
elif [[ $1 == before ]]; then
    echo "restoring no cache: this pull request has saved one of its own, or the job lacks \`actions: read\`"
else
    echo "::error title=patchgate::cannot trust the restored caches: this pull request may have saved one meanwhile; run the job again"
    exit 2
fi
