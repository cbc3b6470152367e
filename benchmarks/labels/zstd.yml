# Model-labelled, by reading the source.
version: 1
findings:
- file: compress/zstdmt_compress.c
  line: 804
  kind: data-race
  function: ZSTDMT_compressionJob
  verdict: wrong
  reason: Only this thread writes the field while the job runs, so it may read it without the lock.
