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
  verdict: unjudged
  reason: '`action1` is not freed before the function returns'
- file: deps/xdiff/xprepare.c
  line: 361
  kind: memory-leak
  function: xdl_cleanup_records
  verdict: unjudged
  reason: '`action1` is not freed before the function returns'
- file: deps/xdiff/xprepare.c
  line: 373
  kind: memory-leak
  function: xdl_cleanup_records
  verdict: unjudged
  reason: '`action2` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`macro` is not freed before the function returns'
- file: src/libgit2/attr_file.c
  line: 366
  kind: lock-misuse
  function: git_attr_file__parse_buffer
  verdict: unjudged
  reason: '`attrs->lock` stays locked on this way out, but not on others'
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
  verdict: unjudged
  reason: '`blame` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`fd` is not closed before the function returns'
- file: src/libgit2/commit_list.c
  line: 157
  kind: memory-leak
  function: commit_quick_parse
  verdict: unjudged
  reason: '`commit` is not freed before the function returns'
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
  line: 323
  kind: memory-leak
  function: config_file_set
  verdict: unjudged
  reason: '`key` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`path.ptr` is not freed before the function returns'
- file: src/libgit2/config_file.c
  line: 802
  kind: memory-leak
  function: read_on_variable
  verdict: unjudged
  reason: '`entry` is not freed before the function returns'
- file: src/libgit2/config_file.c
  line: 806
  kind: memory-leak
  function: read_on_variable
  verdict: unjudged
  reason: '`entry` is not freed before the function returns'
- file: src/libgit2/config_file.c
  line: 810
  kind: memory-leak
  function: read_on_variable
  verdict: unjudged
  reason: '`entry` is not freed before the function returns'
- file: src/libgit2/config_file.c
  line: 813
  kind: memory-leak
  function: read_on_variable
  verdict: unjudged
  reason: '`entry` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`duplicated` is not freed before the function returns'
- file: src/libgit2/config_list.c
  line: 75
  kind: memory-leak
  function: git_config_list_dup_entry
  verdict: unjudged
  reason: '`duplicated` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`entry` is not freed before the function returns'
- file: src/libgit2/config_mem.c
  line: 159
  kind: memory-leak
  function: parse_values
  verdict: unjudged
  reason: '`entry` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`walk` is not freed before the function returns'
- file: src/libgit2/describe.c
  line: 677
  kind: memory-leak
  function: git_describe_commit
  verdict: unjudged
  reason: '`data.result` is not freed before the function returns'
- file: src/libgit2/diff_generate.c
  line: 189
  kind: memory-leak
  function: diff_delta__from_one
  verdict: unjudged
  reason: '`delta` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`sigcache` is not freed before the function returns'
- file: src/libgit2/diff_tform.c
  line: 887
  kind: memory-leak
  function: git_diff_find_similar
  verdict: unjudged
  reason: '`opts.metric` is not freed before the function returns'
- file: src/libgit2/diff_tform.c
  line: 891
  kind: memory-leak
  function: git_diff_find_similar
  verdict: unjudged
  reason: '`sigcache` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`fetchhead_ref` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`filter_registry` stays locked on this way out, but not on others'
- file: src/libgit2/filter.c
  line: 580
  kind: memory-leak
  function: git_filter_list__load
  verdict: unjudged
  reason: '`fl` is not freed before the function returns'
- file: src/libgit2/filter.c
  line: 597
  kind: memory-leak
  function: git_filter_list__load
  verdict: unjudged
  reason: '`values` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`graft` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`index` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`conflict_name` is not freed before the function returns'
- file: src/libgit2/index.c
  line: 2432
  kind: memory-leak
  function: read_conflict_names
  verdict: unjudged
  reason: '`conflict_name` is not freed before the function returns'
- file: src/libgit2/index.c
  line: 2433
  kind: memory-leak
  function: read_conflict_names
  verdict: unjudged
  reason: '`conflict_name` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`iterator_item` is not freed before the function returns'
- file: src/libgit2/mailmap.c
  line: 192
  kind: memory-leak
  function: mailmap_add_entry_unterminated
  verdict: unjudged
  reason: '`entry` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`redundant` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`similarity_ours` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`opts.default_driver` is not freed before the function returns'
- file: src/libgit2/merge_file.c
  line: 175
  kind: memory-leak
  function: merge_file__xdiff
  verdict: unjudged
  reason: '`mmbuffer.ptr` is not freed before the function returns'
- file: src/libgit2/midx.c
  line: 319
  kind: resource-leak
  function: git_midx_open
  verdict: unjudged
  reason: '`fd` is not closed before the function returns'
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
  verdict: unjudged
  reason: '`pack_path.ptr` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`delta_buf` is not freed before the function returns'
- file: src/libgit2/pack-objects.c
  line: 372
  kind: memory-leak
  function: write_object
  verdict: unjudged
  reason: '`data` is not freed before the function returns'
- file: src/libgit2/pack-objects.c
  line: 1061
  kind: memory-leak
  function: find_deltas
  verdict: unjudged
  reason: '`array` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`p` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`path.ptr` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`head_branch` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`entry` is not freed before the function returns'
- file: src/libgit2/refdb_fs.c
  line: 2044
  kind: memory-leak
  function: reflog_parse
  verdict: unjudged
  reason: '`entry` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`cur` is not freed before the function returns'
- file: src/libgit2/refspec.c
  line: 422
  kind: memory-leak
  function: git_refspec__dwim_one
  verdict: unjudged
  reason: '`cur` is not freed before the function returns'
- file: src/libgit2/refspec.c
  line: 434
  kind: memory-leak
  function: git_refspec__dwim_one
  verdict: unjudged
  reason: '`cur` is not freed before the function returns'
- file: src/libgit2/refspec.c
  line: 443
  kind: memory-leak
  function: git_refspec__dwim_one
  verdict: unjudged
  reason: '`cur` is not freed before the function returns'
- file: src/libgit2/remote.c
  line: 259
  kind: memory-leak
  function: git_remote_create_with_opts
  verdict: unjudged
  reason: '`remote` is not freed before the function returns'
- file: src/libgit2/remote.c
  line: 264
  kind: memory-leak
  function: git_remote_create_with_opts
  verdict: unjudged
  reason: '`remote` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`refname_dup` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`repo` is not freed before the function returns'
- file: src/libgit2/repository.c
  line: 1048
  kind: memory-leak
  function: git_repository_open_bare
  verdict: unjudged
  reason: '`repo` is not freed before the function returns'
- file: src/libgit2/repository.c
  line: 1128
  kind: memory-leak
  function: git_repository_open_ext
  verdict: unjudged
  reason: '`paths.workdir.ptr` is not freed before the function returns'
- file: src/libgit2/repository.c
  line: 1133
  kind: memory-leak
  function: git_repository_open_ext
  verdict: unjudged
  reason: '`paths.workdir.ptr` is not freed before the function returns'
- file: src/libgit2/repository.c
  line: 1137
  kind: memory-leak
  function: git_repository_open_ext
  verdict: unjudged
  reason: '`repo` is not freed before the function returns'
- file: src/libgit2/repository.c
  line: 1141
  kind: memory-leak
  function: git_repository_open_ext
  verdict: unjudged
  reason: '`repo` is not freed before the function returns'
- file: src/libgit2/repository.c
  line: 1354
  kind: memory-leak
  function: load_config
  verdict: unjudged
  reason: '`cfg` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`extension` is not freed before the function returns'
- file: src/libgit2/repository.c
  line: 2042
  kind: memory-leak
  function: git_repository__extensions
  verdict: unjudged
  reason: '`extension` is not freed before the function returns'
- file: src/libgit2/repository.c
  line: 3905
  kind: memory-leak
  function: git_repository_set_ident
  verdict: unjudged
  reason: '`tmp_name` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`author->email` is not freed before its holder is freed'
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
  verdict: unjudged
  reason: '`dup` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`pkt` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`pkt` is not freed before the function returns'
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
  verdict: unjudged
  reason: '`bld` is not freed before the function returns'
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
