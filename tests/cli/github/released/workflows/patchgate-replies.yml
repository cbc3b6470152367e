# Answers `/patchgate wontfix`, `false-positive` and `reopen`, then runs the gate again.
# Never name this job `patchgate`: a skipped job counts as a passed check.
name: patchgate replies

on:
  pull_request_review_comment:
    types: [created]

permissions: {}

concurrency:
  # Other comments get a group of their own, so that they cannot displace a waiting command.
  group: patchgate-replies-${{ contains(github.event.comment.body, '/patchgate') && github.event.pull_request.number || github.run_id }}

jobs:
  answer:
    name: answer
    if: contains(github.event.comment.body, '/patchgate')
    runs-on: ubuntu-latest
    permissions:
      actions: write # run the gate again
      pull-requests: write # answer
    steps:
      - uses: OWNER/patchgate@v0.1.0 # zizmor: ignore[unpinned-uses] pin this to a commit
