# Model-labelled, by reading the source.
version: 1
findings:
- file: src/cff/cffgload.c
  line: 383
  kind: null-dereference
  function: cff_slot_load
  verdict: right
  reason: After FT_Done_Size discards the last size, FT_Get_Advance with the unscaled, vertical and colour flags passes a null size here for an SVG glyph of a CFF font without vertical metrics.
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
  verdict: right
  reason: When decomposing the outline or generating the field fails, FT_CALL jumps to Exit past the call that frees the shape.
- file: src/sfnt/sfdriver.c
  line: 958
  kind: memory-leak
  function: sfnt_get_var_ps_name
  verdict: right
  reason: A failed allocation of the result returns without freeing the subfamily name.
- file: src/truetype/ttobjs.c
  line: 1220
  kind: null-dereference
  function: tt_size_init_bytecode
  verdict: right
  reason: The context is not checked after its allocation.
