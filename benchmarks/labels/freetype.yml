# Model-labelled, by reading the source.
version: 1
findings:
- file: src/cff/cffgload.c
  line: 383
  kind: null-dereference
  function: cff_slot_load
  verdict: unjudged
  reason: '`size` is dereferenced where an earlier test shows that it can be null'
- file: src/sdf/ftsdf.c
  line: 1137
  kind: memory-leak
  function: split_sdf_conic
  verdict: right
  reason: When the second edge cannot be allocated, the first is lost.
- file: src/sdf/ftsdf.c
  line: 1222
  kind: memory-leak
  function: split_sdf_cubic
  verdict: right
  reason: When the second edge cannot be allocated, the first is lost.
- file: src/sdf/ftsdf.c
  line: 3905
  kind: memory-leak
  function: sdf_raster_render
  verdict: unjudged
  reason: '`shape` is not freed before the function returns'
- file: src/sfnt/sfdriver.c
  line: 958
  kind: memory-leak
  function: sfnt_get_var_ps_name
  verdict: unjudged
  reason: '`subfamily_name` is not freed before the function returns'
- file: src/truetype/ttobjs.c
  line: 1220
  kind: null-dereference
  function: tt_size_init_bytecode
  verdict: right
  reason: The context is not checked after its allocation.
