# Model-labelled, by reading the source.
version: 1
findings:
- file: lmathlib.c
  line: 354
  kind: unreachable-code
  function: I2d
  verdict: wrong
  reason: The branch serves configurations with 64-bit mantissas.
