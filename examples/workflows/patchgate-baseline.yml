# Keeps the cache that makes reviews quick, and sends every finding to code scanning.
name: patchgate baseline

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions: {}

concurrency:
  group: patchgate-baseline-${{ github.ref }}

jobs:
  baseline:
    name: baseline
    runs-on: ubuntu-latest
    timeout-minutes: 180
    permissions:
      actions: read # download the last baseline when the cache was evicted
      contents: write # record dismissals in refs/patchgate/dismissals
      pull-requests: read # read the dismissals of merged pull requests
      security-events: write # upload to code scanning
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
        with:
          build: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
