# Model-labelled, by reading the source.
version: 1
findings:
- file: sqlite3.c
  line: 28242
  kind: memory-leak
  function: sqlite3OsOpenMalloc
  verdict: wrong
  reason: The in-memory open sets `pStore` only when it succeeds.
- file: sqlite3.c
  line: 73949
  kind: lock-misuse
  function: btreeLockCarefully
  verdict: wrong
  reason: The function is meant to return with these mutexes held.
- file: sqlite3.c
  line: 110093
  kind: null-dereference
  function: vdbeSorterListToPMA
  verdict: wrong
  reason: A null buffer sets the error field, which stops every write.
- file: sqlite3.c
  line: 110411
  kind: null-dereference
  function: vdbeIncrPopulate
  verdict: wrong
  reason: A null buffer sets the error field, which stops every write.
- file: sqlite3.c
  line: 137302
  kind: null-dereference
  function: instrFunc
  verdict: wrong
  reason: A null value gives null text, which is tested on the line above.
- file: sqlite3.c
  line: 137306
  kind: null-dereference
  function: instrFunc
  verdict: wrong
  reason: A null value gives null text, which is tested on the line above.
- file: sqlite3.c
  line: 154124
  kind: stack-escape
  function: selectInnerLoop
  verdict: wrong
  reason: The field is used only by the sorter call further down in this function.
- file: sqlite3.c
  line: 159919
  kind: null-dereference
  function: finalizeAggFunctions
  verdict: wrong
  reason: An aggregate gets an ordering table only if it has arguments.
- file: sqlite3.c
  line: 169387
  kind: null-dereference
  function: codeAllEqualityTerms
  verdict: wrong
  reason: '`zAff` is null only after a failed allocation, which also counts as a parse error.'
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
