# Model-labelled, by reading the source.
version: 1
findings:
- file: src/pcf/pcfread.c
  line: 158
  kind: null-dereference
  function: pcf_read_TOC
  verdict: wrong
  reason: The array is null only when its count is 0, which is refused earlier.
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
- file: src/truetype/ttgxvar.c
  line: 446
  kind: null-dereference
  function: ft_var_load_avar
  verdict: wrong
  reason: The array is null only when its count is 0, and then the loop does not run.
- file: src/truetype/ttobjs.c
  line: 1220
  kind: null-dereference
  function: tt_size_init_bytecode
  verdict: right
  reason: The context is not checked after its allocation.
- file: src/type1/t1load.c
  line: 1135
  kind: null-dereference
  function: parse_weight_vector
  verdict: wrong
  reason: The callee has allocated the blend when it reports success.
