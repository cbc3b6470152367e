# Model-labelled, by reading the source. Only 12 of the 70 units have been scanned.
version: 1
findings:
- file: cache/lru_cache.cc
  line: 534
  kind: null-dereference
  function: rocksdb::lru_cache::LRUCacheShard::CreateHandle
  verdict: right
  reason: The allocation is used with no check.
