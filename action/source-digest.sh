#!/usr/bin/env bash
# Prints a digest of the source that the binary is built from. A release records it, so the action
# can tell whether that release matches its own source, whichever ref it was pinned to.
set -euo pipefail
cd "$(dirname "$0")/.."

sha256=(sha256sum)
command -v sha256sum >/dev/null || sha256=(shasum -a 256)

find Cargo.toml Cargo.lock analyzer examples src summaries-cache -type f -print0 |
    LC_ALL=C sort -z | xargs -0 "${sha256[@]}" | "${sha256[@]}" | cut -d ' ' -f 1
