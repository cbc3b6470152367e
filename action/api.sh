# shellcheck shell=bash
# Sourced by the action's other scripts.

# usage: api TOKEN PATH [ARGUMENT OF CURL]...
# The token is on no command line, and curl sends it to no other host that it is redirected to.
api() {
    curl --fail --silent --location --retry 3 --max-time 120 --header @- "${@:3}" "$GITHUB_API_URL/$2" \
        <<<"Authorization: Bearer $1"
}
