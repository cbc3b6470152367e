version: 1
edits:
  - name: sysfs-file-stays-open
    file: env/io_posix.cc
    line: 594
    change: {delete: 1}
    kinds: [resource-leak]
    why: The file is never closed.
  - name: queue-file-name-is-temporary
    file: env/io_posix.cc
    line: 586
    change: {replace: ["fp = fopen(fname.c_str()", "const char* name = (device_dir + \"/queue/\" + file_name).c_str(); fp = fopen(name"]}
    kinds: [use-after-free, stack-escape]
    why: The name points into a string that is destroyed at the end of its statement.
  - name: file-used-after-reset
    file: env/file_system.cc
    line: 244
    change: {insert: "file.reset();"}
    kinds: [null-dereference, use-after-free]
    why: The loop reads through the emptied smart pointer.
  - name: read-buffer-released-with-free
    file: env/file_system.cc
    line: 257
    change: {replace: ["delete[] space", "free(space)"]}
    kinds: [bad-free]
    why: An array from `new[]` is released with `free`.
  - name: entry-read-after-erase
    file: env/mock_env.cc
    line: 808
    change: {replace: ["pair->second", "file_map_.erase(pair); pair->second"]}
    kinds: [iterator-misuse, use-after-free]
    why: The iterator is read after its entry was erased.
  - name: last-reference-flag-unset
    file: cache/lru_cache.cc
    line: 593
    change: {replace: [" = false", ""]}
    kinds: [uninitialized]
    why: For an absent key, the unset flag decides whether to free.
