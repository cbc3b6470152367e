# The gate. Make its job, `patchgate`, a required check.
# Add no path filter: a required check that never starts blocks the merge.
name: patchgate

on:
  pull_request:
    # `edited` is the event for a new base. Skip no job for other edits: that would count as a pass.
    types: [opened, synchronize, reopened, edited]
  merge_group:

permissions: {}

concurrency:
  group: patchgate-${{ github.ref }}
  cancel-in-progress: true

jobs:
  patchgate:
    name: patchgate
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      actions: read # check who wrote the caches, and download the baseline when they were evicted
      checks: write # list the findings in a check run
      contents: read # fetch the base
      pull-requests: write # comment
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
        with:
          build: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
