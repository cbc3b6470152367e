version: 1
edits:
  - name: missing-chunk-file-unchecked
    file: lauxlib.c
    line: 811
    change: {delete: 1}
    kinds: [null-dereference]
    why: A file that does not open is read.
  - name: probe-keeps-file-open
    file: loadlib.c
    line: 428
    change: {delete: 1}
    kinds: [resource-leak]
    why: Every readable file stays open.
  - name: invalid-date-unchecked
    file: loslib.c
    line: 326
    change: {delete: 3}
    kinds: [null-dereference]
    why: A time out of range gives a null date, whose fields are read.
  - name: long-numeral-unchecked
    file: lobject.c
    line: 261
    change: {replace: [" || strlen(s) > L_MAXLENNUM", ""]}
    kinds: [buffer-overflow]
    why: A numeral of any length is copied to a fixed array.
  - name: capture-limit-loosened
    file: lstrlib.c
    line: 538
    change: {replace: [">=", ">"]}
    kinds: [buffer-overflow]
    why: One capture too many is written past the array.
  - name: zero-repeats-divide
    file: lstrlib.c
    line: 155
    change: {replace: ["<= 0", "< 0"]}
    kinds: [division-by-zero]
    why: A count of zero from the script reaches the size check's division.
  - name: modulo-by-zero-passes
    file: lvm.c
    line: 754
    change: {replace: ["l_castS2U(n) + 1u <= 1u", "n == -1"]}
    kinds: [division-by-zero]
    why: A zero divisor from the script skips the error and is divided by.
  - name: numeral-limit-loosened
    file: liolib.c
    line: 452
    change: {replace: [">=", ">"]}
    kinds: [buffer-overflow]
    shows-in: {file: liolib.c, function: read_number}
    why: One character more is kept, so the terminator lands past the array.
  - name: default-string-leaves-length-unset
    file: lauxlib.c
    line: 415
    change: {delete: 2}
    kinds: [uninitialized]
    shows-in: {file: lstrlib.c, function: str_rep}
    why: Callers that leave out the argument use the unset length.
  - name: checked-string-may-be-null
    file: lauxlib.c
    line: 407
    change: {delete: 1}
    kinds: [null-dereference]
    shows-in: {file: lstrlib.c, function: str_format}
    why: An argument that is no string gives null, which callers read.
