#!/usr/bin/env bash
# Installs the released binary of this action's source, if there is one and its checksum holds.
# Outputs: found, build-key (the cache key of a build, otherwise), analyses, suffix (of the names
# of this build's cache and artifacts), verdict (for a job that never gets as far as its own).
set -euo pipefail

home="$RUNNER_TEMP/patchgate"
digest=$(bash "$GITHUB_ACTION_PATH/action/source-digest.sh")
version=$(sed -n 's/^version = "\(.*\)"$/\1/p' "$GITHUB_ACTION_PATH/Cargo.toml")
release="$GITHUB_SERVER_URL/$ACTION_REPOSITORY/releases/download/v$version"
archive="patchgate-$RUNNER_OS-$RUNNER_ARCH.tar.gz"

sha256=(sha256sum)
command -v sha256sum >/dev/null || sha256=(shasum -a 256)

if [[ ! ${BUILD_NAME:-} =~ ^[A-Za-z0-9._-]{0,40}$ ]]; then
    echo "::error title=patchgate::cannot use the input \`name\`: name a build with up to 40 letters, digits, \`-\`, \`_\` and \`.\`"
    exit 2
fi

# shellcheck source=action/api.sh
source "$GITHUB_ACTION_PATH/action/api.sh"

# The files of a private repository's release can be had only through the API.
get_with_token() {
    local assets="repos/$ACTION_REPOSITORY/releases" id
    [[ -n ${RELEASE_TOKEN:-} ]] && command -v jq >/dev/null &&
        id=$(api "$RELEASE_TOKEN" "$assets/tags/v$version" |
            jq --exit-status --arg name "$1" '.assets[] | select(.name == $name) | .id') &&
        api "$RELEASE_TOKEN" "$assets/assets/$id" --header "Accept: application/octet-stream" --output "$1"
}

get() {
    curl --fail --silent --location --retry 3 --max-time 120 --output "$1" "$release/$1" || get_with_token "$1"
}

install_release() {
    if [[ -z $ACTION_REPOSITORY ]] || ! get SOURCE || ! get "$archive" || ! get "$archive.sha256"; then
        echo "no release v$version for $RUNNER_OS on $RUNNER_ARCH; using a build from source"
    elif [[ $(<SOURCE) != "$digest" ]]; then
        echo "release v$version is of other source than this action; using a build from source"
    elif [[ $("${sha256[@]}" "$archive") != "$(<"$archive.sha256")" ]]; then
        echo "::warning title=patchgate::$archive does not match its checksum; using a build from source"
    elif ! tar -xzf "$archive" -C "$home/bin" patchgate || ! "$home/bin/patchgate" --version; then
        echo "release v$version does not run on this system; using a build from source"
    else
        return 0
    fi
    rm -f "$home/bin/patchgate"
    return 1
}

mkdir -p "$home/bin" "$home/download"
cd "$home/download"
found=true
install_release || found=false

case $GITHUB_EVENT_NAME in
    pull_request_review_comment | pull_request_target | workflow_run) analyses=false ;;
    *) analyses=true ;;
esac

# A build runs only where the system's libraries are like those that it was linked with.
system=$({ cat /etc/os-release 2>/dev/null || uname -r; } | cksum | cut -d ' ' -f 1)
{
    echo "found=$found"
    echo "build-key=patchgate-build-$RUNNER_OS-$RUNNER_ARCH-$system-$digest"
    echo "analyses=$analyses"
    [[ $analyses == false ]] || echo verdict=incomplete
    echo "suffix=${BUILD_NAME:+.$BUILD_NAME}"
} >>"$GITHUB_OUTPUT"
