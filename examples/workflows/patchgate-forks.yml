# Posts for pull requests from forks, whose own runs may only read.
# This workflow can write, so it must never check out or build their code.
name: patchgate forks

on:
  workflow_run: # zizmor: ignore[dangerous-triggers] no code of the fork runs here
    workflows: [patchgate, patchgate replies]
    types: [completed]

permissions: {}

concurrency:
  group: patchgate-forks-${{ github.event.workflow_run.head_sha }}-${{ github.event.workflow_run.head_branch }}-${{ github.event.workflow_run.event }}-${{ github.event.workflow_run.conclusion }}

jobs:
  post:
    name: post
    # A run that a reply starts may name this repository as its source, even for a fork.
    if: >-
      (github.event.workflow_run.head_repository.id != github.event.repository.id
      || github.event.workflow_run.event == 'pull_request_review_comment')
      && contains(fromJSON('["success", "failure"]'), github.event.workflow_run.conclusion)
    runs-on: ubuntu-latest
    timeout-minutes: 45
    permissions:
      actions: write # download the findings, and run the gate again after a dismissal
      pull-requests: write # comment
    steps:
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
