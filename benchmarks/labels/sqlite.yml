# Model-labelled, by reading the source.
version: 1
findings:
- file: sqlite3.c
  line: 25933
  kind: lock-misuse
  function: sqlite3_db_status64
  verdict: wrong
  reason: Every case reaches the unlock.
- file: sqlite3.c
  line: 28242
  kind: memory-leak
  function: sqlite3OsOpenMalloc
  verdict: wrong
  reason: The in-memory open sets `pStore` only when it succeeds.
- file: sqlite3.c
  line: 38397
  kind: uninitialized
  function: sqlite3DequoteNumber
  verdict: wrong
  reason: '`sqlite3GetInt32` sets the value whenever it returns non-zero.'
- file: sqlite3.c
  line: 56520
  kind: lock-misuse
  function: memdbOpen
  verdict: wrong
  reason: '`memdbLeave` unlocks the same mutex.'
- file: sqlite3.c
  line: 62812
  kind: null-dereference
  function: pager_playback_one_page
  verdict: wrong
  reason: '`sqlite3PagerGet` has just set the page.'
- file: sqlite3.c
  line: 73949
  kind: lock-misuse
  function: btreeLockCarefully
  verdict: wrong
  reason: The function is meant to return with these mutexes held.
- file: sqlite3.c
  line: 123546
  kind: null-dereference
  function: sqlite3AlterFinishAddColumn
  verdict: wrong
  reason: The statement being run names a table that exists.
- file: sqlite3.c
  line: 125208
  kind: null-dereference
  function: renameTableFunc
  verdict: wrong
  reason: The statement being run names a table that exists.
- file: sqlite3.c
  line: 154124
  kind: stack-escape
  function: selectInnerLoop
  verdict: wrong
  reason: The field is used only by the sorter call further down in this function.
- file: sqlite3.c
  line: 155406
  kind: uninitialized
  function: computeLimitRegisters
  verdict: wrong
  reason: '`sqlite3ExprIsInteger` sets the value whenever it returns non-zero.'
- file: sqlite3.c
  line: 156458
  kind: null-dereference
  function: multiSelectByMerge
  verdict: wrong
  reason: The null test is about later links of the chain; `p` was dereferenced before.
- file: sqlite3.c
  line: 167058
  kind: null-dereference
  function: sqlite3VtabCallCreate
  verdict: wrong
  reason: The statement being run names a table that exists.
- file: sqlite3.c
  line: 182171
  kind: null-dereference
  function: percent_rankInvFunc
  verdict: wrong
  reason: The step function allocated the context earlier, so this call only returns it.
- file: sqlite3.c
  line: 182217
  kind: null-dereference
  function: cume_distInvFunc
  verdict: wrong
  reason: The step function allocated the context earlier, so this call only returns it.
- file: sqlite3.c
  line: 182274
  kind: null-dereference
  function: ntileInvFunc
  verdict: wrong
  reason: The step function allocated the context earlier, so this call only returns it.
- file: sqlite3.c
  line: 182926
  kind: null-dereference
  function: sqlite3WindowRewrite
  verdict: wrong
  reason: After a failed allocation `p->pSrc` is null too, which skips this branch.
- file: sqlite3.c
  line: 189575
  kind: uninitialized
  function: yy_reduce
  verdict: wrong
  reason: '`sqlite3GetInt32` sets the value whenever it returns non-zero.'
- file: sqlite3.c
  line: 189865
  kind: null-dereference
  function: yy_reduce
  verdict: wrong
  reason: A null list means a failed allocation, after which the select is null too.
- file: sqlite3.c
  line: 222735
  kind: memory-leak
  function: jsonExtractFunc
  verdict: wrong
  reason: The buffer is reference-counted, and released through its header before the field is reset.
- file: sqlite3.c
  line: 223614
  kind: memory-leak
  function: jsonObjectCompute
  verdict: wrong
  reason: The buffer is reference-counted, and released through its header before the field is reset.
- file: sqlite3.c
  line: 223661
  kind: memory-leak
  function: jsonObjectCompute
  verdict: wrong
  reason: The buffer is reference-counted, and released through its header before the field is reset.
