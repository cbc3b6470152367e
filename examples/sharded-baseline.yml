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
  # Each job does itself what it needs and does not find, so a lost shard costs only time.
  stage-1:
    name: stage 1, shard ${{ matrix.shard }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    permissions:
      contents: read # check out
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
        with:
          build: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
          store: s3://BUCKET/patchgate
          store-credentials: ${{ secrets.PATCHGATE_STORE_WRITE }}
          shard: ${{ matrix.shard }}/8
          stage: 1/7

  stage-2:
    name: stage 2, shard ${{ matrix.shard }}
    needs: stage-1
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    permissions:
      contents: read # check out
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
        with:
          build: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
          store: s3://BUCKET/patchgate
          store-credentials: ${{ secrets.PATCHGATE_STORE_WRITE }}
          shard: ${{ matrix.shard }}/8
          stage: 2/7

  stage-3:
    name: stage 3, shard ${{ matrix.shard }}
    needs: stage-2
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    permissions:
      contents: read # check out
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
        with:
          build: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
          store: s3://BUCKET/patchgate
          store-credentials: ${{ secrets.PATCHGATE_STORE_WRITE }}
          shard: ${{ matrix.shard }}/8
          stage: 3/7

  stage-4:
    name: stage 4, shard ${{ matrix.shard }}
    needs: stage-3
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    permissions:
      contents: read # check out
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
        with:
          build: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
          store: s3://BUCKET/patchgate
          store-credentials: ${{ secrets.PATCHGATE_STORE_WRITE }}
          shard: ${{ matrix.shard }}/8
          stage: 4/7

  stage-5:
    name: stage 5, shard ${{ matrix.shard }}
    needs: stage-4
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    permissions:
      contents: read # check out
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
        with:
          build: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
          store: s3://BUCKET/patchgate
          store-credentials: ${{ secrets.PATCHGATE_STORE_WRITE }}
          shard: ${{ matrix.shard }}/8
          stage: 5/7

  stage-6:
    name: stage 6, shard ${{ matrix.shard }}
    needs: stage-5
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    permissions:
      contents: read # check out
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
        with:
          build: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
          store: s3://BUCKET/patchgate
          store-credentials: ${{ secrets.PATCHGATE_STORE_WRITE }}
          shard: ${{ matrix.shard }}/8
          stage: 6/7

  stage-7:
    name: stage 7, shard ${{ matrix.shard }}
    needs: stage-6
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4, 5, 6, 7, 8]
    permissions:
      contents: read # check out
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
        with:
          build: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
          store: s3://BUCKET/patchgate
          store-credentials: ${{ secrets.PATCHGATE_STORE_WRITE }}
          shard: ${{ matrix.shard }}/8
          stage: 7/7

  baseline:
    name: baseline
    needs: stage-7
    if: ${{ !cancelled() }}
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
          store: s3://BUCKET/patchgate
          store-credentials: ${{ secrets.PATCHGATE_STORE_WRITE }}
