version: 1
edits:
  - name: truncated-block-keeps-buffer
    file: table/format.cc
    line: 81
    change: {delete: 1}
    kinds: [memory-leak]
    why: A short read loses the buffer.
  - name: block-buffer-scalar-delete
    file: table/format.cc
    line: 77
    change: {replace: ["delete[]", "delete"]}
    kinds: [bad-free]
    why: An array from `new[]` is released with `delete`.
  - name: checksum-mismatch-falls-through
    file: table/format.cc
    line: 93
    change: {delete: 1}
    kinds: [double-free, use-after-free]
    why: After a mismatch the deleted buffer is deleted again or handed out.
  - name: meta-block-never-deleted
    file: table/table.cc
    line: 110
    change: {delete: 1}
    kinds: [memory-leak]
    why: The block is lost at the end of the function.
  - name: block-iterator-read-after-delete
    file: table/table.cc
    line: 235
    change: swap-with-next
    kinds: [use-after-free]
    why: The status is read from the deleted iterator.
  - name: block-pointer-unset
    file: table/table.cc
    line: 159
    change: {replace: [" = nullptr", ""]}
    kinds: [uninitialized]
    why: When the handle does not decode, the unset pointer is tested and used.
  - name: offset-past-last-key-unset
    file: table/table.cc
    line: 267
    change: {delete: 1}
    kinds: [uninitialized]
    why: A key past the last block returns the unset result.
  - name: missing-block-cache-unchecked
    file: table/table.cc
    line: 170
    change: {replace: ["!=", "=="]}
    kinds: [null-dereference]
    why: The cache is used exactly when it is null.
  - name: manifest-file-never-deleted
    file: db/db_impl.cc
    line: 204
    change: {delete: 1}
    kinds: [memory-leak]
    why: The file object that a virtual call created is lost.
  - name: failed-open-keeps-database
    file: db/db_impl.cc
    line: 1512
    change: {delete: 1}
    kinds: [memory-leak]
    why: A failed recovery loses the database object.
  - name: immutable-table-unchecked
    file: db/db_impl.cc
    line: 1142
    change: {replace: ["if (imm != nullptr) ", ""]}
    kinds: [null-dereference]
    why: The same pointer is tested for null twice above.
  - name: table-write-locks-twice
    file: db/db_impl.cc
    line: 504
    change: {replace: ["Unlock", "Lock"]}
    kinds: [lock-misuse]
    why: The mutex is locked, and locked again two lines later.
  - name: manifest-name-is-temporary
    file: db/filename.cc
    line: 127
    change: {replace: ["= manifest", "= manifest.substr(0)"]}
    kinds: [use-after-free, stack-escape]
    why: The slice points into a string that is destroyed at the end of the statement.
  - name: failed-read-keeps-scratch
    file: util/env.cc
    line: 78
    change: {replace: ["break", "return s"]}
    kinds: [memory-leak]
    why: A failed read loses the buffer and the file.
  - name: status-copy-too-small
    file: util/status.cc
    line: 16
    change: {replace: ["size + 5", "size + 4"]}
    kinds: [buffer-overflow]
    why: One byte more is copied than was allocated.
  - name: held-lock-keeps-descriptor
    file: util/env_posix.cc
    line: 627
    change: {delete: 1}
    kinds: [resource-leak]
    why: A lock that is already held leaves its file open.
  - name: file-lock-read-after-delete
    file: util/env_posix.cc
    line: 648
    change: swap-with-next
    kinds: [use-after-free]
    why: The descriptor is read from the deleted lock.
  - name: new-file-test-inverted
    file: helpers/memenv/memenv.cc
    line: 264
    change: {replace: ["==", "!="]}
    kinds: [iterator-misuse]
    why: For a new name, the iterator is read at the map's end.
  - name: reader-destructor-forgets-buffer
    file: db/log_reader.cc
    line: 31
    change: {replace: ["delete[] backing_store_;", ""]}
    kinds: [memory-leak]
    shows-in: {file: db/log_reader.cc, function: "Reader::Reader"}
    why: The constructor allocates a buffer that nothing releases.
  - name: children-scalar-delete
    file: table/merger.cc
    line: 27
    change: {replace: ["delete[]", "delete"]}
    kinds: [bad-free]
    shows-in: {file: table/merger.cc, function: "MergingIterator::MergingIterator"}
    why: The constructor allocates the array with `new[]`.
  - name: hash-table-list-unset
    file: util/cache.cc
    line: 71
    change: {replace: [", list_(nullptr)", ""]}
    kinds: [uninitialized]
    shows-in: {file: util/cache.cc, function: "HandleTable::Resize"}
    why: The first resize deletes the unset list.
  - name: varint-buffer-one-short
    file: util/coding.cc
    line: 76
    change: {replace: ["[5]", "[4]"]}
    kinds: [buffer-overflow]
    shows-in: {file: util/coding.cc, function: EncodeVarint32}
    why: Values from 2^28 up take five bytes.
  - name: failed-table-open-deletes-file
    file: table/table.cc
    line: 42
    change: {insert: "delete file;"}
    kinds: [double-free, use-after-free]
    shows-in: {file: db/table_cache.cc, function: "TableCache::FindTable"}
    why: The caller deletes the file after a failure too.
  - name: erase-of-absent-key-unchecked
    file: util/cache.cc
    line: 308
    change: {replace: ["if (e != nullptr) ", ""]}
    kinds: [null-dereference]
    shows-in: {file: util/cache.cc, function: "LRUCache::Erase"}
    why: Removing an absent key gives null, which is passed here.
