version: 1
edits:
  - name: path-failure-keeps-state
    file: gzlib.c
    line: 215
    change: {delete: 1}
    kinds: [memory-leak]
    why: When the path cannot be copied, the state is lost.
  - name: state-freed-before-path
    file: gzlib.c
    line: 270
    change: swap-with-next
    kinds: [use-after-free]
    why: The path is read from the freed state.
  - name: path-buffer-one-short
    file: gzlib.c
    line: 213
    change: {replace: ["len + 1", "len"]}
    kinds: [buffer-overflow]
    why: The path and its terminator are written to a buffer one byte too small.
  - name: descriptor-read-after-state-freed
    file: gzread.c
    line: 724
    change: swap-with-next
    kinds: [use-after-free]
    why: The descriptor is read from the freed state.
  - name: code-array-one-short
    file: trees.c
    line: 204
    change: {replace: ["MAX_BITS+1", "MAX_BITS"]}
    kinds: [buffer-overflow]
    why: The loop's last pass writes past the array.
  - name: length-order-loop-runs-over
    file: inflate.c
    line: 817
    change: {replace: ["< 19", "<= 19"]}
    kinds: [buffer-overflow]
    why: The loop reads a twentieth entry of a table of 19.
  - name: inflate-state-unchecked
    file: inflate.c
    line: 207
    change: {delete: 1}
    kinds: [null-dereference]
    why: The state is cleared although its allocation can fail.
  - name: window-failure-keeps-copy
    file: inflate.c
    line: 1373
    change: {delete: 1}
    kinds: [memory-leak]
    why: When the window cannot be allocated, the copied state is lost.
  - name: error-message-unset
    file: gzlib.c
    line: 104
    change: {delete: 1}
    kinds: [uninitialized]
    shows-in: {file: gzlib.c, function: gz_error}
    why: The reset that ends the open tests and frees the unset message.
  - name: freed-message-stays-in-state
    file: gzlib.c
    line: 564
    change: {delete: 1}
    kinds: [double-free, use-after-free]
    shows-in: {file: gzwrite.c, function: gzflush}
    why: Clearing an error and then setting one frees the old message twice.
  - name: allocator-hook-unset
    file: compress.c
    line: 38
    change: {delete: 1}
    kinds: [uninitialized]
    shows-in: {file: deflate.c, function: deflateInit2_}
    why: The initialiser tests and calls the unset hook.
