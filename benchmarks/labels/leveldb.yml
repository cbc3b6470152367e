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
  line: 113
  kind: memory-leak
  function: leveldb::SanitizeOptions
  verdict: wrong
  reason: A logger is allocated only when the call succeeds.
- file: db/db_impl.cc
  line: 1192
  kind: stack-escape
  function: leveldb::DBImpl::Write
  verdict: wrong
  reason: The writer that sets `done` has already taken the address off the queue.
- file: util/cache.cc
  line: 274
  kind: null-dereference
  function: leveldb::(anonymous namespace)::LRUCache::Insert
  verdict: right
  reason: The allocation is used with no check.
- file: util/env_posix.cc
  line: 189
  kind: resource-leak
  function: leveldb::(anonymous namespace)::PosixRandomAccessFile::Read
  verdict: wrong
  reason: The flag is constant, so the same test opens and closes the file.
- file: util/env_posix.cc
  line: 486
  kind: unreachable-code
  function: leveldb::(anonymous namespace)::PosixEnv::~PosixEnv
  verdict: wrong
  reason: The destructor aborts on purpose; only compiler-made code follows.
