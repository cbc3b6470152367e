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
- file: db/db_impl.cc
  line: 1493
  kind: memory-leak
  function: leveldb::DB::Open
  verdict: wrong
  reason: Recovery sets log_ only together with mem_, so log_ is still null whenever this branch for a null mem_ runs.
- file: util/cache.cc
  line: 274
  kind: null-dereference
  function: leveldb::(anonymous namespace)::LRUCache::Insert
  verdict: right
  reason: The allocation is used with no check.
