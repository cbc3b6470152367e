# shellcheck shell=bash
# Sourced by the other scripts: moves to the repository's root, and installs missing tools.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

has() {
    if [[ $1 == clang ]]; then
        [[ -n ${PATCHGATE_CLANG:-} ]] || command -v clang >/dev/null || compgen -c clang- | grep -E '^clang-(1[4-9]|[2-9][0-9])$' >/dev/null
    elif [[ $1 == libc++ ]]; then
        compgen -G '/usr/*/c++/v1/vector' >/dev/null || [[ $OSTYPE == darwin* ]]
    else
        command -v "$1" >/dev/null
    fi
}

as_root() {
    if [[ $EUID -eq 0 ]]; then "$@"; else sudo "$@"; fi
}

# Each argument is a command, or COMMAND=PACKAGE where the package has another name.
require() {
    local tool missing=()
    for tool in "$@"; do
        has "${tool%=*}" || missing+=("${tool#*=}")
    done
    [[ ${#missing[@]} -gt 0 ]] || return 0

    echo "installing what this machine lacks: ${missing[*]}" >&2
    if has apt-get; then
        as_root apt-get update -qq || echo "warning: some package lists are out of date" >&2
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
    elif has dnf; then
        as_root dnf install -y -q "${missing[@]}"
    elif has brew; then
        brew install "${missing[@]}"
    else
        printf 'error: cannot install %s\n  cause: %s\n  help: %s\n' "${missing[*]}" \
            "this machine has no apt-get, dnf or brew" "install them yourself, then run again" >&2
        return 2
    fi
}

if ! has cargo && [[ -x $HOME/.cargo/bin/cargo ]]; then
    PATH=$HOME/.cargo/bin:$PATH
fi
if ! has cargo; then
    printf 'error: cannot build patchgate\n  cause: %s\n  help: %s\n' \
        "there is no cargo on the PATH" "install Rust with rustup, then run again" >&2
    exit 2
fi
require clang git cc=gcc c++=g++
