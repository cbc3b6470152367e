#!/usr/bin/env bash
# usage: package.sh BINARY FOLDER
# Writes a release's archive for this runner, and its checksum, into FOLDER.
set -euo pipefail

archive="patchgate-$RUNNER_OS-$RUNNER_ARCH.tar.gz"
sha256=(sha256sum)
command -v sha256sum >/dev/null || sha256=(shasum -a 256)

contents=$(mktemp -d)
trap 'rm -r "$contents"' EXIT
cp "$1" "$contents/patchgate"
cp "$(dirname "$0")/../LICENSE" "$contents"

mkdir -p "$2"
cd "$2"
tar -czf "$archive" -C "$contents" patchgate LICENSE
"${sha256[@]}" "$archive" >"$archive.sha256"
