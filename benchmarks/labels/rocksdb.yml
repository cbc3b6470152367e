# Model-labelled, by reading the source.
version: 1
findings:
- file: env/env_posix.cc
  line: 421
  kind: memory-leak
  function: rocksdb::(anonymous namespace)::PosixEnv::PosixEnv
  verdict: wrong
  reason: The updater is kept on purpose, since threads may still use it while the program ends.
- file: cache/lru_cache.cc
  line: 534
  kind: null-dereference
  function: rocksdb::lru_cache::LRUCacheShard::CreateHandle
  verdict: right
  reason: The allocation is used with no check.
- file: table/block_based/block_based_table_builder.cc
  line: 1792
  kind: swapped-arguments
  function: ROCKSDB_NAMESPACE::BlockBasedTableBuilder::Flush
  verdict: right
  reason: The two sizes are passed in the opposite order to the parameters of those names.
- file: util/aligned_buffer.h
  line: 371
  kind: null-dereference
  function: rocksdb::GrowableBuffer::ResetForSize
  verdict: right
  reason: The buffer is written without a check of the allocation.
