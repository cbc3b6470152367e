version: 1
edits:
  - name: empty-name-keeps-signature
    file: src/libgit2/signature.c
    line: 94
    change: {delete: 1}
    kinds: [memory-leak]
    why: An empty name returns without freeing the signature.
  - name: signature-copy-unchecked
    file: src/libgit2/signature.c
    line: 114
    change: {delete: 1}
    kinds: [null-dereference]
    why: The new signature is written to although its allocation can fail.
  - name: signature-freed-before-email
    file: src/libgit2/signature.c
    line: 23
    change: swap-with-next
    kinds: [use-after-free]
    why: A field is cleared after the signature is freed.
  - name: bad-timezone-leaves-offset-unset
    file: src/libgit2/signature.c
    line: 377
    change: {delete: 1}
    kinds: [uninitialized]
    why: A time zone with no sign leaves the offset unset, and it is divided next.
  - name: bad-refspec-not-freed
    file: src/libgit2/refspec.c
    line: 203
    change: {delete: 1}
    kinds: [memory-leak]
    why: Text that does not parse loses the allocated refspec.
  - name: reflog-append-skips-cleanup
    file: src/libgit2/reflog.c
    line: 117
    change: {replace: ["goto cleanup", "return -1"]}
    kinds: [memory-leak]
    why: A failed insertion loses the entry.
  - name: previous-entry-test-inverted
    file: src/libgit2/reflog.c
    line: 109
    change: {replace: ["==", "!="]}
    kinds: [null-dereference]
    why: With an empty log, the copy reads from the null previous entry.
  - name: existing-tag-keeps-name
    file: src/libgit2/tag.c
    line: 415
    change: {delete: 1}
    kinds: [memory-leak]
    why: The name buffer that a callee filled is lost when the tag exists.
  - name: tag-reference-unset
    file: src/libgit2/tag.c
    line: 282
    change: {replace: [" = NULL", ""]}
    kinds: [uninitialized]
    why: A failed lookup jumps to the clean-up, which frees the unset reference.
  - name: existing-tag-cleans-up-twice
    file: src/libgit2/tag.c
    line: 417
    change: {replace: ["return GIT_EEXISTS", "goto on_error"]}
    kinds: [double-free, use-after-free]
    why: The error label frees the tag's fields, which were freed a few lines up.
  - name: branch-delete-skips-cleanup
    file: src/libgit2/branch.c
    line: 224
    change: {replace: ["goto on_error", "return -1"]}
    kinds: [memory-leak]
    why: A failed rename loses the section name's buffer.
  - name: branch-delete-result-unset
    file: src/libgit2/branch.c
    line: 193
    change: {replace: [" = -1", ""]}
    kinds: [uninitialized]
    why: Both jumps to the error label return the unset result.
  - name: failed-read-keeps-descriptor
    file: src/util/futils.c
    line: 257
    change: {delete: 1}
    kinds: [resource-leak]
    why: A failed read returns with the file open.
  - name: map-file-skips-close
    file: src/util/futils.c
    line: 375
    change: {replace: ["goto out", "return result"]}
    kinds: [resource-leak]
    why: A failed size query returns with the file open.
  - name: failed-sync-falls-through
    file: src/util/futils.c
    line: 333
    change: {delete: 1}
    kinds: [use-after-close]
    why: After a failed sync the descriptor is closed twice.
  - name: link-buffer-lacks-terminator-room
    file: src/util/futils.c
    line: 989
    change: {replace: ["alloc_size", "link_size"]}
    kinds: [buffer-overflow]
    why: The terminator is written one past the allocation.
  - name: failed-insert-keeps-odb-lock
    file: src/libgit2/odb.c
    line: 606
    change: {delete: 1}
    kinds: [lock-misuse]
    why: One error return leaves the mutex held.
  - name: backend-test-uses-and
    file: src/libgit2/odb.c
    line: 666
    change: {replace: ["||", "&&"]}
    kinds: [null-dereference]
    why: An index out of range gives null, which the second test now reads through.
  - name: failed-readlink-falls-through
    file: src/libgit2/odb.c
    line: 331
    change: {delete: 1}
    kinds: [use-after-free, double-free, buffer-overflow]
    why: The freed buffer is written to and freed again.
  - name: type-table-bound-loosened
    file: src/libgit2/object.c
    line: 355
    change: {replace: [">=", ">"]}
    kinds: [buffer-overflow]
    why: A type equal to the table's length reads past it.
  - name: length-digits-lack-terminator-room
    file: src/libgit2/transports/smart_pkt.c
    line: 527
    change: {replace: [" + 1", ""]}
    kinds: [buffer-overflow]
    why: The terminator is written one past the array.
  - name: ok-packet-name-one-short
    file: src/libgit2/transports/smart_pkt.c
    line: 361
    change: {replace: ["alloc_len", "len"]}
    kinds: [buffer-overflow]
    why: The terminator is written one past the allocation.
  - name: weekday-loop-runs-over
    file: src/util/date.c
    line: 165
    change: {replace: ["< 7", "<= 7"]}
    kinds: [buffer-overflow]
    why: A word that is no weekday reads an eighth name.
  - name: directory-walk-returns-early
    file: src/util/fs_path.c
    line: 1219
    change: {replace: ["break", "return error"]}
    kinds: [resource-leak]
    why: A callback that fails leaves the directory open.
  - name: unchanged-file-scales-by-zero
    file: src/libgit2/diff_stats.c
    line: 110
    change: {replace: ["if (", "if (width || "]}
    kinds: [division-by-zero]
    why: A file whose mode alone changed has a total of zero, which is the divisor.
  - name: worktree-pointer-unset
    file: src/libgit2/worktree.c
    line: 132
    change: {replace: [" = NULL", ""]}
    kinds: [uninitialized]
    why: A folder that is no work tree jumps to the clean-up, which frees the unset pointer.
  - name: credential-freed-before-name
    file: src/libgit2/transports/credential.c
    line: 107
    change: swap-with-next
    kinds: [use-after-free]
    why: The user name is read from the freed credential.
  - name: window-list-failure-keeps-lock
    file: src/libgit2/mwindow.c
    line: 462
    change: {delete: 1}
    kinds: [lock-misuse]
    why: A failed allocation returns with the global mutex held.
  - name: eviction-locks-again
    file: src/libgit2/mwindow.c
    line: 477
    change: {replace: ["_locked", ""]}
    kinds: [lock-misuse]
    why: The function now called takes the mutex that is already held.
  - name: vector-copy-unchecked
    file: src/util/vector.c
    line: 71
    change: {delete: 1}
    kinds: [null-dereference]
    why: The copy goes into an allocation that can fail.
  - name: symbolic-reference-returned-freed
    file: src/libgit2/refs.c
    line: 64
    change: {delete: 1}
    kinds: [use-after-free]
    why: When the target cannot be copied, the freed reference is returned.
  - name: cache-mismatch-keeps-lock
    file: src/libgit2/cache.c
    line: 147
    change: {replace: ["entry = NULL", "return NULL"]}
    kinds: [lock-misuse]
    why: An entry of another sort returns with the read lock held.
  - name: refspec-parser-frees-its-argument
    file: src/libgit2/refspec.c
    line: 171
    change: {replace: ["git_refspec__dispose", "git_refspec_free"]}
    kinds: [double-free, use-after-free, bad-free]
    shows-in: {file: src/libgit2/refspec.c, function: git_refspec_parse}
    why: Callers free an invalid refspec themselves, or keep it on the stack.
  - name: disposed-refspec-keeps-pointers
    file: src/libgit2/refspec.c
    line: 188
    change: {delete: 1}
    kinds: [double-free, use-after-free]
    shows-in: {file: src/libgit2/push.c, function: parse_refspec}
    why: An invalid push refspec is disposed of by the parser and again by its caller.
  - name: bad-timestamp-leaves-dangling-fields
    file: src/libgit2/signature.c
    line: 362
    change: {delete: 1}
    kinds: [double-free, use-after-free]
    shows-in: {file: src/libgit2/refdb_fs.c, function: reflog_parse}
    why: The reflog parser frees the entry, and so the name and address again.
  - name: signature-free-rejects-null
    file: src/libgit2/signature.c
    line: 17
    change: {delete: 2}
    kinds: [null-dereference]
    shows-in: {file: src/libgit2/reflog.c, function: git_reflog_append}
    why: A failed copy frees an entry whose committer is still null.
  - name: worktree-free-rejects-null
    file: src/libgit2/worktree.c
    line: 246
    change: {delete: 2}
    kinds: [null-dereference]
    shows-in: {file: src/libgit2/worktree.c, function: open_worktree_dir}
    why: The clean-up is reached before the work tree is allocated.
  - name: reference-free-rejects-null
    file: src/libgit2/refs.c
    line: 140
    change: {delete: 2}
    kinds: [null-dereference]
    shows-in: {file: src/libgit2/tag.c, function: git_tag_create__internal}
    why: Clean-up code passes references that are still null.
  - name: worktree-free-forgets-name
    file: src/libgit2/worktree.c
    line: 254
    change: {delete: 1}
    kinds: [memory-leak]
    shows-in: {file: src/libgit2/worktree.c, function: open_worktree_dir}
    why: Every work tree that is freed loses its name.
  - name: reflog-entry-free-forgets-message
    file: src/libgit2/reflog.c
    line: 21
    change: {delete: 1}
    kinds: [memory-leak]
    shows-in: {file: src/libgit2/reflog.c, function: git_reflog_append}
    why: Every entry that is freed loses its message.
  - name: copy-helper-closes-one-end
    file: src/util/futils.c
    line: 947
    change: {delete: 1}
    kinds: [resource-leak]
    shows-in: {file: src/util/futils.c, function: git_futils_cp}
    why: The caller relies on the helper to close both files.
  - name: size-query-closes-on-failure
    file: src/util/futils.c
    line: 122
    change: {insert: "p_close(fd);"}
    kinds: [use-after-close]
    shows-in: {file: src/libgit2/odb.c, function: git_odb__hashfile}
    why: Callers close the descriptor after a failure too.
  - name: unlocked-reference-reports-success
    file: src/libgit2/transaction.c
    line: 149
    change: {replace: ["GIT_ENOTFOUND", "0"]}
    kinds: [uninitialized]
    shows-in: {file: src/libgit2/transaction.c, function: git_transaction_set_target}
    why: The caller goes on to use the node, which was never set.
  - name: short-packet-reports-success
    file: src/libgit2/transports/smart_pkt.c
    line: 534
    change: {replace: ["GIT_EBUFS", "0"]}
    kinds: [uninitialized]
    shows-in: {file: src/libgit2/transports/smart_pkt.c, function: git_pkt_parse_line}
    why: The caller compares a length that was never set.
  - name: small-file-frees-signature
    file: src/libgit2/hashsig.c
    line: 223
    change: {insert: "git__free(sig);"}
    kinds: [double-free, use-after-free]
    shows-in: {file: src/libgit2/hashsig.c, function: git_hashsig_create}
    why: Both callers free the signature after a failure.
  - name: name-check-frees-its-argument
    file: src/libgit2/push.c
    line: 96
    change: {insert: "git__free(ref);"}
    kinds: [double-free, use-after-free]
    shows-in: {file: src/libgit2/push.c, function: parse_refspec}
    why: The caller frees the refspec that owns the name.
  - name: vector-insert-frees-on-failure
    file: src/util/vector.c
    line: 141
    change: {replace: ["return -1;", "{ git__free(element); return -1; }"]}
    kinds: [double-free, use-after-free]
    shows-in: {file: src/libgit2/odb.c, function: add_backend_internal}
    why: Callers free the element after a failed insertion.
  - name: empty-message-becomes-null
    file: src/libgit2/commit.c
    line: 598
    change: {replace: ["message", "*message ? message : NULL"]}
    kinds: [null-dereference]
    shows-in: {file: src/libgit2/commit.c, function: git_commit_summary}
    why: The summary and body functions read the result at once.
  - name: disposed-string-keeps-buffer
    file: src/util/str.c
    line: 132
    change: {delete: 1}
    kinds: [double-free, use-after-free]
    shows-in: {file: src/libgit2/worktree.c, function: git_worktree__read_link}
    why: The caller disposes of a path and then sets it again.
  - name: vector-dispose-forgets-contents
    file: src/util/vector.c
    line: 84
    change: {delete: 1}
    kinds: [memory-leak]
    shows-in: {file: src/libgit2/push.c, function: git_push_new}
    why: Every vector that is disposed of loses its array.
  - name: header-length-never-set
    file: src/libgit2/odb.c
    line: 104
    change: {delete: 1}
    kinds: [uninitialized]
    shows-in: {file: src/libgit2/odb.c, function: git_odb__hashobj}
    why: The caller hashes a header of unset length.
