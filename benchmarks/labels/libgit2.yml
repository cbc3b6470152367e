# Model-labelled, by reading the source.
version: 1
findings:
- file: deps/xdiff/git-xdiff.h
  line: 50
  kind: undefined-operation
  function: xdl_signed_add_overflows
  verdict: wrong
  reason: The test for negative `b` does use the wrong limit, but its only caller passes counts that are never negative.
- file: src/libgit2/annotated_commit.c
  line: 49
  kind: memory-leak
  function: annotated_commit_init
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/blame.c
  line: 447
  kind: memory-leak
  function: blame_internal
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/blob.c
  line: 347
  kind: memory-leak
  function: git_blob_create_from_stream
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/checkout.c
  line: 939
  kind: memory-leak
  function: checkout_conflict_append_update
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/clone.c
  line: 557
  kind: null-dereference
  function: clone_local_into
  verdict: wrong
  reason: The only caller passes the address of a local.
- file: src/libgit2/commit.c
  line: 440
  kind: null-dereference
  function: commit_parse
  verdict: wrong
  reason: '`opts` is asserted on entry, so the later test is only redundant.'
- file: src/libgit2/config.c
  line: 1139
  kind: memory-leak
  function: git_config_multivar_iterator_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/config.c
  line: 1162
  kind: memory-leak
  function: git_config_multivar_iterator_new
  verdict: right
  reason: A bad regular expression frees the iterator but not its name.
- file: src/libgit2/config_file.c
  line: 503
  kind: memory-leak
  function: git_config_backend_from_file
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/config_file.c
  line: 1168
  kind: memory-leak
  function: config_file_write
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/config_file.c
  line: 1173
  kind: memory-leak
  function: config_file_write
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/config_list.c
  line: 63
  kind: memory-leak
  function: git_config_list_dup_entry
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/config_list.c
  line: 67
  kind: memory-leak
  function: git_config_list_dup_entry
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/config_list.c
  line: 176
  kind: memory-leak
  function: git_config_list_append
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/config_list.c
  line: 178
  kind: null-dereference
  function: git_config_list_append
  verdict: right
  reason: The allocation is used with no check.
- file: src/libgit2/config_mem.c
  line: 223
  kind: uninitialized
  function: config_memory_iterator
  verdict: right
  reason: When the copy cannot allocate its list, the clean-up frees the unset pointer.
- file: src/libgit2/config_mem.c
  line: 346
  kind: memory-leak
  function: git_config_backend_from_string
  verdict: right
  reason: The error path frees the backend but not the strings copied from the options.
- file: src/libgit2/config_mem.c
  line: 367
  kind: memory-leak
  function: git_config_backend_from_values
  verdict: right
  reason: The error path frees the backend but not the strings copied from the options.
- file: src/libgit2/config_parse.c
  line: 182
  kind: memory-leak
  function: parse_section_header
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/describe.c
  line: 198
  kind: memory-leak
  function: commit_name_dup
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/diff_parse.c
  line: 99
  kind: memory-leak
  function: git_diff_from_buffer
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/diff_parse.c
  line: 121
  kind: memory-leak
  function: git_diff_from_buffer
  verdict: wrong
  reason: The function drops its reference, and the patches that hold the others drop theirs.
- file: src/libgit2/diff_tform.c
  line: 273
  kind: null-dereference
  function: normalize_find_opts
  verdict: right
  reason: A failed copy gives null, which parses as true and then reaches `strcasecmp`.
- file: src/libgit2/fetch.c
  line: 87
  kind: memory-leak
  function: maybe_want_oid
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/fetch.c
  line: 92
  kind: memory-leak
  function: maybe_want_oid
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/fetchhead.c
  line: 91
  kind: memory-leak
  function: git_fetchhead_ref_create
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/filter.c
  line: 170
  kind: memory-leak
  function: filter_registry_insert
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/grafts.c
  line: 59
  kind: memory-leak
  function: git_grafts_open
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/hashsig.c
  line: 257
  kind: memory-leak
  function: git_hashsig_create
  verdict: right
  reason: Options that ask for both white-space modes fail the assertion, and the signature is not freed.
- file: src/libgit2/hashsig.c
  line: 291
  kind: memory-leak
  function: git_hashsig_create_fromfile
  verdict: right
  reason: Options that ask for both white-space modes fail the assertion, and the signature is not freed.
- file: src/libgit2/index.c
  line: 1562
  kind: memory-leak
  function: add_repo_as_submodule
  verdict: right
  reason: A submodule that does not open, or has no head, returns without freeing the entry.
- file: src/libgit2/index.c
  line: 1565
  kind: memory-leak
  function: add_repo_as_submodule
  verdict: right
  reason: A submodule that does not open, or has no head, returns without freeing the entry.
- file: src/libgit2/index.c
  line: 1688
  kind: memory-leak
  function: git_index__fill
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/indexer.c
  line: 232
  kind: memory-leak
  function: indexer_new
  verdict: right
  reason: The clean-up frees the indexer but not its pack.
- file: src/libgit2/indexer.c
  line: 277
  kind: memory-leak
  function: store_delta
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/indexer.c
  line: 429
  kind: memory-leak
  function: check_object_connectivity
  verdict: right
  reason: This early return skips the label that frees the object.
- file: src/libgit2/indexer.c
  line: 492
  kind: memory-leak
  function: store_object
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/indexer.c
  line: 561
  kind: memory-leak
  function: store_object
  verdict: right
  reason: A failed connectivity check jumps to a label that frees only `entry`.
- file: src/libgit2/indexer.c
  line: 615
  kind: memory-leak
  function: hash_and_save
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/indexer.c
  line: 1056
  kind: memory-leak
  function: inject_object
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/iterator.c
  line: 1955
  kind: memory-leak
  function: iterator_for_filesystem
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/mailmap.c
  line: 196
  kind: memory-leak
  function: mailmap_add_entry_unterminated
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/mailmap.c
  line: 200
  kind: memory-leak
  function: mailmap_add_entry_unterminated
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/mailmap.c
  line: 204
  kind: memory-leak
  function: mailmap_add_entry_unterminated
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/mailmap.c
  line: 207
  kind: memory-leak
  function: mailmap_add_entry_unterminated
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/merge.c
  line: 341
  kind: memory-leak
  function: clear_commit_marks_1
  verdict: right
  reason: A failed insertion overwrites the list with null.
- file: src/libgit2/merge.c
  line: 1569
  kind: memory-leak
  function: git_merge_diff_list__find_renames
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/merge.c
  line: 1580
  kind: memory-leak
  function: git_merge_diff_list__find_renames
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/midx.c
  line: 325
  kind: memory-leak
  function: git_midx_open
  verdict: right
  reason: A failed copy of the name returns with the file open and the index allocated.
- file: src/libgit2/midx.c
  line: 325
  kind: resource-leak
  function: git_midx_open
  verdict: right
  reason: A failed copy of the name returns with the file open and the index allocated.
- file: src/libgit2/mwindow.c
  line: 83
  kind: lock-misuse
  function: git_mwindow_get_pack
  verdict: wrong
  reason: The look-up returns only success or not-found, short of a broken invariant.
- file: src/libgit2/notes.c
  line: 332
  kind: memory-leak
  function: note_new
  verdict: right
  reason: A failed copy of a signature returns without freeing the note.
- file: src/libgit2/notes.c
  line: 338
  kind: memory-leak
  function: note_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/object.c
  line: 94
  kind: memory-leak
  function: git_object__from_raw
  verdict: right
  reason: A failed hash returns without freeing the object.
- file: src/libgit2/odb.c
  line: 731
  kind: memory-leak
  function: git_odb__add_default_backends
  verdict: right
  reason: A backend that cannot be added is not freed.
- file: src/libgit2/odb_loose.c
  line: 1059
  kind: memory-leak
  function: loose_backend__readstream
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/odb_loose.c
  line: 1062
  kind: memory-leak
  function: loose_backend__readstream
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/odb_pack.c
  line: 761
  kind: memory-leak
  function: pack_backend__writepack
  verdict: right
  reason: A failed indexer returns without freeing the writer.
- file: src/libgit2/pack-objects.c
  line: 1470
  kind: memory-leak
  function: git_packbuilder_write
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/patch_parse.c
  line: 1191
  kind: memory-leak
  function: git_patch_parse
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/pathspec.c
  line: 99
  kind: memory-leak
  function: git_pathspec__vinit
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/push.c
  line: 159
  kind: memory-leak
  function: git_push_add_refspec
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/push.c
  line: 388
  kind: memory-leak
  function: add_update
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/push.c
  line: 391
  kind: memory-leak
  function: add_update
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/rebase.c
  line: 298
  kind: memory-leak
  function: rebase_alloc
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/refdb_fs.c
  line: 1991
  kind: memory-leak
  function: reflog_alloc
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/refdb_fs.c
  line: 2035
  kind: uninitialized
  function: reflog_parse
  verdict: wrong
  reason: If the first peek fails, the signature is empty and does not parse, so this line is skipped.
- file: src/libgit2/refdb_fs.c
  line: 2399
  kind: memory-leak
  function: refdb_reflog_fs__rename
  verdict: right
  reason: This error return skips the clean-up label that disposes of the paths.
- file: src/libgit2/refdb_fs.c
  line: 2402
  kind: memory-leak
  function: refdb_reflog_fs__rename
  verdict: right
  reason: This error return skips the clean-up label that disposes of the paths.
- file: src/libgit2/refdb_fs.c
  line: 2405
  kind: memory-leak
  function: refdb_reflog_fs__rename
  verdict: right
  reason: This error return skips the clean-up label that disposes of the paths.
- file: src/libgit2/refdb_fs.c
  line: 2420
  kind: memory-leak
  function: refdb_reflog_fs__rename
  verdict: right
  reason: This error return skips the clean-up label that disposes of the paths.
- file: src/libgit2/refspec.c
  line: 94
  kind: null-dereference
  function: git_refspec__parse
  verdict: right
  reason: The allocation is used with no check.
- file: src/libgit2/remote.c
  line: 387
  kind: memory-leak
  function: git_remote_dup
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/remote.c
  line: 392
  kind: memory-leak
  function: git_remote_dup
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/remote.c
  line: 397
  kind: memory-leak
  function: git_remote_dup
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/remote.c
  line: 421
  kind: memory-leak
  function: git_remote_dup
  verdict: right
  reason: The error path frees the remote but none of its fields.
- file: src/libgit2/remote.c
  line: 487
  kind: memory-leak
  function: git_remote_lookup
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/remote.c
  line: 1974
  kind: memory-leak
  function: update_tips_for_spec
  verdict: right
  reason: A failed allocation of the vector returns without disposing of the refspec.
- file: src/libgit2/remote.c
  line: 2582
  kind: memory-leak
  function: rename_fetch_refspecs
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/remote.c
  line: 2879
  kind: memory-leak
  function: remove_refs
  verdict: right
  reason: The copy is lost when the vector cannot grow.
- file: src/libgit2/remote.c
  line: 3066
  kind: memory-leak
  function: git_remote_upload
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/repository.c
  line: 1553
  kind: memory-leak
  function: git_repository_odb__weakptr
  verdict: right
  reason: This error return disposes of neither the path nor, where it exists, the database.
- file: src/libgit2/repository.c
  line: 1560
  kind: memory-leak
  function: git_repository_odb__weakptr
  verdict: right
  reason: This error return disposes of neither the path nor, where it exists, the database.
- file: src/libgit2/revparse.c
  line: 952
  kind: null-dereference
  function: git_revparse
  verdict: right
  reason: The allocation is used with no check.
- file: src/libgit2/revwalk.c
  line: 708
  kind: memory-leak
  function: git_revwalk_new
  verdict: right
  reason: A failed allocation of the queue returns without freeing the walker.
- file: src/libgit2/signature.c
  line: 89
  kind: memory-leak
  function: git_signature_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/signature.c
  line: 91
  kind: memory-leak
  function: git_signature_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/signature.c
  line: 117
  kind: memory-leak
  function: git_signature_dup
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/signature.c
  line: 120
  kind: memory-leak
  function: git_signature_dup
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/streams/socket.c
  line: 251
  kind: resource-leak
  function: socket_connect
  verdict: right
  reason: This return skips the label that frees the address list.
- file: src/libgit2/streams/socket.c
  line: 372
  kind: memory-leak
  function: default_socket_stream_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/streams/socket.c
  line: 376
  kind: memory-leak
  function: default_socket_stream_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/submodule.c
  line: 2218
  kind: memory-leak
  function: submodule_load_each
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/transports/credential.c
  line: 249
  kind: memory-leak
  function: git_credential_ssh_key_type_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/credential.c
  line: 252
  kind: memory-leak
  function: git_credential_ssh_key_type_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/credential.c
  line: 256
  kind: memory-leak
  function: git_credential_ssh_key_type_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/credential.c
  line: 261
  kind: memory-leak
  function: git_credential_ssh_key_type_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/credential.c
  line: 287
  kind: memory-leak
  function: git_credential_ssh_interactive_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/credential.c
  line: 309
  kind: memory-leak
  function: git_credential_ssh_key_from_agent
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/credential.c
  line: 337
  kind: memory-leak
  function: git_credential_ssh_custom_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/credential.c
  line: 341
  kind: memory-leak
  function: git_credential_ssh_custom_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/http.c
  line: 700
  kind: memory-leak
  function: http_action
  verdict: right
  reason: A failed client returns without freeing the stream.
- file: src/libgit2/transports/httpclient.c
  line: 202
  kind: memory-leak
  function: on_header_complete
  verdict: right
  reason: The copy is lost when the vector cannot grow.
- file: src/libgit2/transports/local.c
  line: 99
  kind: memory-leak
  function: add_ref
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/local.c
  line: 105
  kind: memory-leak
  function: add_ref
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/local.c
  line: 148
  kind: memory-leak
  function: add_ref
  verdict: right
  reason: When the tag cannot be peeled, the head is neither inserted nor freed.
- file: src/libgit2/transports/smart.c
  line: 414
  kind: memory-leak
  function: git_smart__close
  verdict: wrong
  reason: The HTTP transport is always an RPC one, so this branch never calls `http_action`.
- file: src/libgit2/transports/smart_pkt.c
  line: 293
  kind: memory-leak
  function: ref_pkt
  verdict: right
  reason: An unknown object format from the server returns without freeing the packet.
- file: src/libgit2/transports/smart_pkt.c
  line: 318
  kind: memory-leak
  function: ref_pkt
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/smart_pkt.c
  line: 362
  kind: memory-leak
  function: ok_pkt
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/smart_pkt.c
  line: 400
  kind: memory-leak
  function: ng_pkt
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/smart_pkt.c
  line: 415
  kind: memory-leak
  function: ng_pkt
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/smart_protocol.c
  line: 110
  kind: memory-leak
  function: append_symref
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/smart_protocol.c
  line: 125
  kind: memory-leak
  function: append_symref
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/transports/smart_protocol.c
  line: 615
  kind: null-dereference
  function: git_smart__shallow_roots
  verdict: right
  reason: The allocation is used with no check.
- file: src/util/errors.c
  line: 324
  kind: memory-leak
  function: git_error_save
  verdict: right
  reason: When the message cannot be copied, the error itself is not freed.
- file: src/util/filebuf.c
  line: 207
  kind: memory-leak
  function: resolve_symlink
  verdict: right
  reason: When the path cannot be copied, the target buffer is not disposed of.
- file: src/util/fs_path.c
  line: 1567
  kind: resource-leak
  function: git_fs_path_dirload
  verdict: right
  reason: When the copy fails, the macro returns with the directory still open.
- file: src/util/fs_path.c
  line: 1577
  kind: memory-leak
  function: git_fs_path_dirload
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/util/regexp.c
  line: 224
  kind: null-dereference
  function: git_regexp_search
  verdict: wrong
  reason: Both callers ask for two matches, which use the static array.
- file: src/util/strlist.c
  line: 24
  kind: memory-leak
  function: git_strlist_copy
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/util/strlist.c
  line: 43
  kind: memory-leak
  function: git_strlist_copy_with_null
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/util/unix/process.c
  line: 185
  kind: memory-leak
  function: git_process_new
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
