version: 1
edits:
  - name: failed-query-keeps-table
    file: sqlite3.c
    line: 162386
    change: {delete: 1}
    kinds: [memory-leak]
    why: A failed query loses the result array.
  - name: table-error-text-unset
    file: sqlite3.c
    line: 162357
    change: {delete: 1}
    kinds: [uninitialized]
    why: The unset message is freed after every query.
  - name: failed-backup-stays-set
    file: sqlite3.c
    line: 86042
    change: {delete: 1}
    kinds: [use-after-free]
    why: The freed backup is read and returned.
  - name: status-bound-loosened
    file: sqlite3.c
    line: 25655
    change: {replace: [">=", ">"]}
    kinds: [buffer-overflow]
    why: A counter number equal to the array's length reads past it.
  - name: bit-vector-free-rejects-null
    file: sqlite3.c
    line: 57129
    change: {delete: 1}
    kinds: [null-dereference]
    shows-in: {file: sqlite3.c, function: pager_end_transaction}
    why: The pager frees bit vectors that it never allocated.
