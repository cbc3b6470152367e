# Model-labelled, by reading the source.
version: 1
findings:
- file: src/enc/vp8l_enc.c
  line: 1821
  kind: uninitialized
  function: VP8LEncodeStream
  verdict: wrong
  reason: The count is never negative, so the loop has set up the second worker whenever it is not 0.
