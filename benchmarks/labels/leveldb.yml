# Model-labelled, by reading the source.
version: 1
findings:
- file: db/c.cc
  line: 160
  kind: null-dereference
  function: CopyString
  verdict: right
  reason: The allocation is used with no check.
- file: db/c.cc
  line: 555
  kind: null-dereference
  function: leveldb_env_get_test_directory
  verdict: right
  reason: The allocation is used with no check.
- file: util/cache.cc
  line: 274
  kind: null-dereference
  function: leveldb::(anonymous namespace)::LRUCache::Insert
  verdict: right
  reason: The allocation is used with no check.
