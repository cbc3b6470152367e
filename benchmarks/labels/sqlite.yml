# Model-labelled, by reading the source.
version: 1
findings:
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
