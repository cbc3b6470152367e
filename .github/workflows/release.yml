# A tag `vVERSION` publishes the files that action/download.sh looks for.
name: release

on:
  push:
    tags: ["v*"]

permissions: {}

concurrency:
  group: release-${{ github.ref }}

jobs:
  draft:
    name: draft
    runs-on: ubuntu-latest
    permissions:
      contents: write # create the release
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Check that the tag names the crate's version
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          action/source-digest.sh >SOURCE
          gh release create "$GITHUB_REF_NAME" SOURCE --draft --verify-tag --generate-notes

  build:
    name: build on ${{ matrix.runner }}
    needs: draft
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-latest]
    runs-on: ${{ matrix.runner }}
    permissions:
      contents: write # add to the release
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Build against an old C library, so that the binary runs on every newer one
        if: runner.os == 'Linux'
        run: docker run --rm --volume "$PWD:/source" --workdir /source rust:1.95-bullseye cargo build --release --locked --bin patchgate
      - name: Build
        if: runner.os != 'Linux'
        run: cargo build --release --locked --bin patchgate
      - run: action/package.sh target/release/patchgate dist
      - name: Add the archive to the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release upload "$GITHUB_REF_NAME" dist/* --clobber

  publish:
    name: publish
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write # publish the release
    steps:
      - name: Publish the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release edit "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft=false
