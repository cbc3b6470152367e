# Model-labelled, by reading the source.
version: 1
findings:
- file: deps/xdiff/git-xdiff.h
  line: 50
  kind: undefined-operation
  function: xdl_signed_add_overflows
  verdict: wrong
  reason: The test for negative `b` does use the wrong limit, but its only caller passes counts that are never negative.
- file: deps/xdiff/xprepare.c
  line: 350
  kind: memory-leak
  function: xdl_cleanup_records
  verdict: wrong
  reason: xdl_clean_mmatch fails only on an element other than DISCARD, KEEP or INVESTIGATE, and the earlier loops fill the array with only those values.
- file: deps/xdiff/xprepare.c
  line: 361
  kind: memory-leak
  function: xdl_cleanup_records
  verdict: wrong
  reason: The XDL_BUG branch is unreachable because the action is always KEEP or DISCARD once INVESTIGATE has been resolved.
- file: deps/xdiff/xprepare.c
  line: 373
  kind: memory-leak
  function: xdl_cleanup_records
  verdict: wrong
  reason: xdl_clean_mmatch fails only on an element other than DISCARD, KEEP or INVESTIGATE, and the earlier loops fill the array with only those values.
- file: src/libgit2/annotated_commit.c
  line: 49
  kind: memory-leak
  function: annotated_commit_init
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/attr.c
  line: 487
  kind: memory-leak
  function: git_attr_add_macro
  verdict: right
  reason: A failed git_pool_strdup returns without freeing the new macro.
- file: src/libgit2/attr_file.c
  line: 366
  kind: lock-misuse
  function: git_attr_file__parse_buffer
  verdict: right
  reason: A failed allocation of the rule returns directly and skips the unlock at the out label.
- file: src/libgit2/blame.c
  line: 447
  kind: memory-leak
  function: blame_internal
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/blame.c
  line: 632
  kind: memory-leak
  function: git_blame_buffer
  verdict: right
  reason: A failed dup_hunk returns without freeing the new blame.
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
- file: src/libgit2/commit_graph.c
  line: 434
  kind: resource-leak
  function: git_commit_graph_file_open
  verdict: right
  reason: A failed allocation of the file structure returns with the descriptor still open.
- file: src/libgit2/commit_list.c
  line: 157
  kind: memory-leak
  function: commit_quick_parse
  verdict: right
  reason: A failed pool allocation in alloc_parents returns without freeing the parsed commit.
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
  line: 585
  kind: memory-leak
  function: parse_include
  verdict: right
  reason: A failure to grow the includes array returns without disposing of the built path.
- file: src/libgit2/config_file.c
  line: 802
  kind: memory-leak
  function: read_on_variable
  verdict: wrong
  reason: The parser never passes an empty variable name and out-of-memory was checked just before, so git_str_detach cannot return NULL.
- file: src/libgit2/config_file.c
  line: 806
  kind: memory-leak
  function: read_on_variable
  verdict: right
  reason: A failed copy of the value returns before the entry is appended or freed.
- file: src/libgit2/config_file.c
  line: 810
  kind: memory-leak
  function: read_on_variable
  verdict: right
  reason: A failure to intern the backend type returns before the entry is appended or freed.
- file: src/libgit2/config_file.c
  line: 813
  kind: memory-leak
  function: read_on_variable
  verdict: right
  reason: A failure to intern the origin path returns before the entry is appended or freed.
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
  line: 71
  kind: memory-leak
  function: git_config_list_dup_entry
  verdict: right
  reason: A failure to intern the backend type returns directly and skips the cleanup that frees the duplicate.
- file: src/libgit2/config_list.c
  line: 75
  kind: memory-leak
  function: git_config_list_dup_entry
  verdict: right
  reason: A failure to intern the origin path returns directly and skips the cleanup that frees the duplicate.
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
  line: 155
  kind: memory-leak
  function: parse_values
  verdict: right
  reason: A failed copy of the name returns without freeing the entry.
- file: src/libgit2/config_mem.c
  line: 159
  kind: memory-leak
  function: parse_values
  verdict: right
  reason: A failed copy of the value returns without freeing the entry.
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
- file: src/libgit2/describe.c
  line: 504
  kind: memory-leak
  function: describe
  verdict: right
  reason: A failed allocation of the candidate tag returns directly and skips the cleanup that frees the walker.
- file: src/libgit2/describe.c
  line: 677
  kind: memory-leak
  function: git_describe_commit
  verdict: right
  reason: Options with an invalid version make this public function return after the result was allocated, without freeing it.
- file: src/libgit2/diff_generate.c
  line: 189
  kind: memory-leak
  function: diff_delta__from_one
  verdict: wrong
  reason: No caller of this static function passes GIT_DELTA_MODIFIED, so the assertion cannot fail.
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
- file: src/libgit2/diff_tform.c
  line: 885
  kind: memory-leak
  function: git_diff_find_similar
  verdict: right
  reason: A failed allocation of src2tgt returns directly and skips the cleanup that frees sigcache.
- file: src/libgit2/diff_tform.c
  line: 887
  kind: memory-leak
  function: git_diff_find_similar
  verdict: right
  reason: A failed allocation of tgt2src returns directly and skips the cleanup that frees the default metric.
- file: src/libgit2/diff_tform.c
  line: 891
  kind: memory-leak
  function: git_diff_find_similar
  verdict: right
  reason: A failed allocation of tgt2src_copy returns directly and skips the cleanup that frees sigcache.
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
- file: src/libgit2/fetchhead.c
  line: 96
  kind: memory-leak
  function: git_fetchhead_ref_create
  verdict: right
  reason: A failed copy of the remote URL returns without freeing the new reference.
- file: src/libgit2/filter.c
  line: 170
  kind: memory-leak
  function: filter_registry_insert
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/filter.c
  line: 580
  kind: lock-misuse
  function: git_filter_list__load
  verdict: right
  reason: A failure to grow the filter array returns with the registry read lock still held.
- file: src/libgit2/filter.c
  line: 580
  kind: memory-leak
  function: git_filter_list__load
  verdict: right
  reason: A failure to grow the filter array returns without freeing the new filter list.
- file: src/libgit2/filter.c
  line: 597
  kind: memory-leak
  function: git_filter_list__load
  verdict: right
  reason: When the initialize callback of a registered filter fails, the loop breaks before values is freed, although the reported trace shows a different, infeasible path.
- file: src/libgit2/grafts.c
  line: 59
  kind: memory-leak
  function: git_grafts_open
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/grafts.c
  line: 198
  kind: memory-leak
  function: git_grafts_add
  verdict: right
  reason: A failed allocation of the parents array makes git_array_alloc yield NULL, and the return does not free the graft.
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
  line: 402
  kind: memory-leak
  function: git_index__open
  verdict: wrong
  reason: Callers pass either the SHA-1 constant or the already validated object id type of a repository, so the assertion cannot fail.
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
- file: src/libgit2/index.c
  line: 2431
  kind: memory-leak
  function: read_conflict_names
  verdict: right
  reason: A failed allocation of the ancestor name returns from inside the macro and skips the out_err cleanup.
- file: src/libgit2/index.c
  line: 2432
  kind: memory-leak
  function: read_conflict_names
  verdict: right
  reason: A failed allocation of the ours name returns from inside the macro and skips the out_err cleanup.
- file: src/libgit2/index.c
  line: 2433
  kind: memory-leak
  function: read_conflict_names
  verdict: right
  reason: A failed allocation of the theirs name returns from inside the macro and skips the out_err cleanup.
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
- file: src/libgit2/iterator.c
  line: 2393
  kind: memory-leak
  function: git_iterator_walk
  verdict: right
  reason: When only the second allocation fails, the function returns without freeing iterator_item.
- file: src/libgit2/mailmap.c
  line: 192
  kind: memory-leak
  function: mailmap_add_entry_unterminated
  verdict: right
  reason: A mailmap line with an empty email in angle brackets fails the argument check after the entry was allocated, and the entry is not freed.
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
  line: 460
  kind: memory-leak
  function: remove_redundant
  verdict: right
  reason: A failed allocation of filled_index returns without freeing redundant.
- file: src/libgit2/merge.c
  line: 1569
  kind: memory-leak
  function: git_merge_diff_list__find_renames
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/merge.c
  line: 1578
  kind: memory-leak
  function: git_merge_diff_list__find_renames
  verdict: wrong
  reason: The length times three cannot overflow, because allocating that many larger elements has just succeeded.
- file: src/libgit2/merge.c
  line: 1580
  kind: memory-leak
  function: git_merge_diff_list__find_renames
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/merge.c
  line: 2139
  kind: memory-leak
  function: git_merge__iterators
  verdict: right
  reason: A failed allocation of the diff list returns directly and skips the cleanup that frees the driver name.
- file: src/libgit2/merge_file.c
  line: 175
  kind: memory-leak
  function: merge_file__xdiff
  verdict: right
  reason: A failed copy of the path jumps to done before the merged buffer is stored in the result, so nothing frees it.
- file: src/libgit2/midx.c
  line: 319
  kind: resource-leak
  function: git_midx_open
  verdict: right
  reason: A failed allocation of the index structure returns with the descriptor still open.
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
  line: 427
  kind: memory-leak
  function: process_multi_pack_index_pack
  verdict: wrong
  reason: midx_parse_packfile_names has already rejected every name that does not end in .idx, so this return is unreachable.
- file: src/libgit2/odb_pack.c
  line: 761
  kind: memory-leak
  function: pack_backend__writepack
  verdict: right
  reason: A failed indexer returns without freeing the writer.
- file: src/libgit2/pack-objects.c
  line: 311
  kind: memory-leak
  function: get_delta
  verdict: wrong
  reason: The delta is recomputed from the same two hash-verified objects by the same deterministic code, so its size cannot differ, and the other failures leave no buffer.
- file: src/libgit2/pack-objects.c
  line: 372
  kind: memory-leak
  function: write_object
  verdict: right
  reason: A failed allocation of zbuf returns without freeing the delta that get_delta just computed.
- file: src/libgit2/pack-objects.c
  line: 1061
  kind: memory-leak
  function: find_deltas
  verdict: right
  reason: A failed allocation for the compressed delta returns directly and skips the cleanup that frees the window array.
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
  line: 49
  kind: memory-leak
  function: git_push_new
  verdict: wrong
  reason: The only caller has already checked the same callbacks version while normalising the connect options, so this check cannot fail.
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
  line: 116
  kind: memory-leak
  function: rebase_state_type
  verdict: right
  reason: A failure to build the interactive path returns without disposing of path.
- file: src/libgit2/rebase.c
  line: 298
  kind: memory-leak
  function: rebase_alloc
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/rebase.c
  line: 730
  kind: memory-leak
  function: git_rebase_init
  verdict: right
  reason: A failed rebase_alloc returns directly and skips the cleanup that frees head_branch.
- file: src/libgit2/refdb_fs.c
  line: 1991
  kind: memory-leak
  function: reflog_alloc
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/refdb_fs.c
  line: 2021
  kind: memory-leak
  function: reflog_parse
  verdict: right
  reason: A failed allocation of the committer returns without freeing the entry.
- file: src/libgit2/refdb_fs.c
  line: 2044
  kind: memory-leak
  function: reflog_parse
  verdict: right
  reason: A failed copy of the message returns without freeing the entry.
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
- file: src/libgit2/refspec.c
  line: 409
  kind: memory-leak
  function: git_refspec__dwim_one
  verdict: right
  reason: Running out of memory while formatting the shorthand returns without freeing the new refspec.
- file: src/libgit2/refspec.c
  line: 422
  kind: memory-leak
  function: git_refspec__dwim_one
  verdict: right
  reason: A failed copy of the source returns without freeing the new refspec.
- file: src/libgit2/refspec.c
  line: 434
  kind: memory-leak
  function: git_refspec__dwim_one
  verdict: right
  reason: Running out of memory while building the destination returns without freeing the new refspec.
- file: src/libgit2/refspec.c
  line: 443
  kind: memory-leak
  function: git_refspec__dwim_one
  verdict: right
  reason: A failed copy of the destination returns without freeing the new refspec.
- file: src/libgit2/remote.c
  line: 259
  kind: memory-leak
  function: git_remote_create_with_opts
  verdict: right
  reason: A failed copy of the URL returns directly and skips the cleanup that frees the remote.
- file: src/libgit2/remote.c
  line: 264
  kind: memory-leak
  function: git_remote_create_with_opts
  verdict: right
  reason: A failed copy of the name returns directly and skips the cleanup that frees the remote.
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
  line: 1654
  kind: memory-leak
  function: prune_candidates
  verdict: right
  reason: When git_vector_insert fails to grow the vector, the copied name is neither stored nor freed.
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
  line: 3066
  kind: memory-leak
  function: git_remote_upload
  verdict: right
  reason: When the container cannot grow, nothing frees the element that was to go in.
- file: src/libgit2/repository.c
  line: 1046
  kind: memory-leak
  function: git_repository_open_bare
  verdict: wrong
  reason: The path was successfully resolved and validated, so it owns a buffer and git_str_detach cannot return NULL.
- file: src/libgit2/repository.c
  line: 1048
  kind: memory-leak
  function: git_repository_open_bare
  verdict: wrong
  reason: A valid repository always has an allocated common path, so git_str_detach cannot return NULL.
- file: src/libgit2/repository.c
  line: 1128
  kind: memory-leak
  function: git_repository_open_ext
  verdict: right
  reason: A failed repository_alloc returns directly and skips the cleanup that disposes of the paths from find_repo.
- file: src/libgit2/repository.c
  line: 1133
  kind: memory-leak
  function: git_repository_open_ext
  verdict: wrong
  reason: find_repo succeeds only with a non-empty allocated gitdir, so git_str_detach cannot return NULL.
- file: src/libgit2/repository.c
  line: 1137
  kind: memory-leak
  function: git_repository_open_ext
  verdict: wrong
  reason: A non-empty gitlink from a successful find_repo always owns its buffer, so git_str_detach cannot return NULL.
- file: src/libgit2/repository.c
  line: 1141
  kind: memory-leak
  function: git_repository_open_ext
  verdict: wrong
  reason: A non-empty commondir from a successful find_repo always owns its buffer, so git_str_detach cannot return NULL.
- file: src/libgit2/repository.c
  line: 1354
  kind: memory-leak
  function: load_config
  verdict: wrong
  reason: The new configuration has one reference and no owner, so git_config_free on the error path frees it.
- file: src/libgit2/repository.c
  line: 1553
  kind: memory-leak
  function: git_repository_odb__weakptr
  verdict: right
  reason: This error return disposes of neither the path nor, where it exists, the database.
- file: src/libgit2/repository.c
  line: 2033
  kind: memory-leak
  function: git_repository__extensions
  verdict: wrong
  reason: The vector starts with room for eight elements and there are only five built-in extensions, so this insert never allocates and cannot fail.
- file: src/libgit2/repository.c
  line: 2042
  kind: memory-leak
  function: git_repository__extensions
  verdict: right
  reason: With enough user extensions the vector has to grow, and when that fails the copied name is neither stored nor freed.
- file: src/libgit2/repository.c
  line: 3905
  kind: memory-leak
  function: git_repository_set_ident
  verdict: right
  reason: A failed copy of the email returns without freeing the copy of the name.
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
- file: src/libgit2/signature.c
  line: 317
  kind: memory-leak
  function: git_signature_default_from_env
  verdict: right
  reason: When the committer cannot be built, for example from a bad GIT_COMMITTER_DATE, the author is released with git__free and its strings leak.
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
- file: src/libgit2/transports/httpclient.c
  line: 208
  kind: memory-leak
  function: on_header_complete
  verdict: right
  reason: When git_vector_insert fails to grow the challenge list, the copied header value is neither stored nor freed.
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
- file: src/libgit2/transports/smart_pkt.c
  line: 293
  kind: memory-leak
  function: ref_pkt
  verdict: right
  reason: An unknown object format from the server returns without freeing the packet.
- file: src/libgit2/transports/smart_pkt.c
  line: 316
  kind: memory-leak
  function: ref_pkt
  verdict: wrong
  reason: The length comes from a four-digit hexadecimal packet header, so adding one cannot overflow.
- file: src/libgit2/transports/smart_pkt.c
  line: 318
  kind: memory-leak
  function: ref_pkt
  verdict: right
  reason: When the allocation checked here fails, the macro returns and what was allocated before is lost.
- file: src/libgit2/transports/smart_pkt.c
  line: 360
  kind: memory-leak
  function: ok_pkt
  verdict: wrong
  reason: The length comes from a four-digit hexadecimal packet header, so adding one cannot overflow.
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
- file: src/libgit2/tree.c
  line: 669
  kind: memory-leak
  function: write_tree
  verdict: right
  reason: A failed copy of the subdirectory name returns without freeing the tree builder.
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
