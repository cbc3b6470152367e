# Settings of patchgate. A review takes them from the base revision, so a
# change here takes effect once it is merged.

# The least severity that fails the gate: critical, major, minor or never.
block-on: critical

# Paths that are neither compiled nor reported on.
exclude:
  # - third_party/

# Changes for a kind, a detector or a path. `patchgate explain` lists the kinds.
overrides:
  # - kind: memory-leak
  #   paths: [tests/]
  #   enabled: false
