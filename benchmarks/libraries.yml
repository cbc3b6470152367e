# The libraries that the benchmarks run on, each taken from a pinned source crate.
# `root` is the library's folder in the crate. Globs are relative to it.
version: 1
libraries:
  zlib:
    crate: libz-sys
    version: 1.1.33
    root: src/zlib
    copy: ["*"]
    units: ["*.c"]
    command: cc -DHAVE_UNISTD_H -DHAVE_STDARG_H -D_LARGEFILE64_SOURCE

  lua:
    crate: lua-src
    version: 551.1.1
    root: lua-5.4.9
    copy: ["*"]
    units: ["*.c"]
    command: cc -std=gnu99 -DLUA_USE_LINUX

  libgit2:
    crate: libgit2-sys
    version: 0.18.9
    root: libgit2
    copy: [COPYING, "include/**", "src/{libgit2,util}/**", "deps/{llhttp,xdiff}/*", "deps/zlib/*.h"]
    units:
      - src/libgit2/**/*.c
      - src/util/*.c
      - src/util/unix/*.c
      - src/util/allocators/{failalloc,stdalloc}.c
      - src/util/hash/{builtin,collisiondetect,rfc6234/*,sha1dc/*}.c
      - deps/{llhttp,xdiff}/*.c
    command: >-
      cc -D_GNU_SOURCE -Iinclude -Isrc/libgit2 -Isrc/util -Ideps/llhttp -Ideps/xdiff -Ideps/zlib
      -DSHA1DC_NO_STANDARD_INCLUDES=1 -DSHA1DC_CUSTOM_INCLUDE_SHA1_C="git2_util.h"
      -DSHA1DC_CUSTOM_INCLUDE_UBC_CHECK_C="git2_util.h"
    write:
      include/git2_features.h: |
        #define GIT_ARCH_64 1
        #define GIT_HTTPPARSER_BUILTIN 1
        #define GIT_IO_POLL 1
        #define GIT_REGEX_REGCOMP 1
        #define GIT_SHA1_COLLISIONDETECT 1
        #define GIT_SHA256_BUILTIN 1
        #define GIT_THREADS 1
        #define GIT_USE_NSEC 1
        #define GIT_USE_STAT_MTIM 1

  sqlite:
    crate: libsqlite3-sys
    version: 0.41.0
    root: sqlite3
    copy: [sqlite3.c, sqlite3.h]
    units: [sqlite3.c]
    command: cc -DSQLITE_THREADSAFE=1

  openssl:
    crate: openssl-src
    version: 400.1.0
    root: openssl
    copy: ["**"]
    configure: |
      set -e
      perl Configure linux-x86_64 no-asm no-apps no-docs no-shared no-module no-legacy no-tests
      make build_generated crypto/buildinf.h crypto/asn1/charmap.h crypto/bn/bn_prime.h \
        crypto/conf/conf_def.h crypto/objects/obj_dat.h crypto/objects/obj_xref.h
      make -n build_libs | sed -n 's/.* -c -o [^ ]* //p' > units.txt
      make $(cat units.txt) $(grep -o 'providers/common/include/prov/der_[a-z_0-9]*[.]h' Makefile | sort -u)
    units-listed-in: units.txt
    command: >-
      cc -I. -Iinclude -Icrypto -Icrypto/modes -Iproviders/common/include -Iproviders/common/include/prov
      -Iproviders/fips/include -Iproviders/implementations/include -Iproviders/implementations/ciphers
      -DL_ENDIAN -DOPENSSL_PIC -DOPENSSLDIR="ssl" -DMODULESDIR="modules"

  leveldb:
    crate: leveldb-sys
    version: 2.0.9
    root: deps/leveldb-1.22
    copy: [LICENSE, "{db,helpers,include,port,table,util}/**"]
    units: ["{db,table,util,helpers/memenv}/*.cc"]
    skip: ["**/*_{test,bench,windows}.cc", "util/test*"]
    command: >-
      c++ -std=c++17 -I. -Iinclude -DLEVELDB_PLATFORM_POSIX -DLEVELDB_IS_BIG_ENDIAN=0 -DHAVE_FDATASYNC=1

  rocksdb:
    crate: librocksdb-sys
    version: 0.19.0
    root: rocksdb
    copy: [LICENSE.Apache, "**/*.{h,inc}", "{cache,db/db_impl,env,memtable,table/block_based}/*.cc"]
    units: ["**/*.cc"]
    skip: ["**/*{_test,_bench,_bench_tool}.cc"]
    command: c++ -std=c++20 -I. -Iinclude -DOS_LINUX -DROCKSDB_PLATFORM_POSIX -DROCKSDB_LIB_IO_POSIX

  freetype:
    crate: freetype-sys
    version: 0.23.0
    root: freetype2
    copy: ["{include,src}/**"]
    units:
      - src/base/ft{base,bbox,bitmap,glyph,init,mm,stroke,system}.c
      - src/{autofit/autofit,bdf/bdf,cff/cff,cid/type1cid,pcf/pcf,pfr/pfr,psaux/psaux,pshinter/pshinter}.c
      - src/{raster/raster,sdf/sdf,sfnt/sfnt,smooth/smooth,truetype/truetype,type1/type1,type42/type42}.c
    command: cc -Iinclude -DFT2_BUILD_LIBRARY

  libwebp:
    crate: libwebp-sys
    version: 0.14.5
    root: vendor
    copy: [COPYING, "{sharpyuv,src}/**"]
    units: ["{sharpyuv,src/*}/*.c"]
    skip: ["**/*_{sse2,sse41,avx2,neon,msa,mips32,mips_dsp_r2}.c"]
    command: cc -I.

  pcre2:
    crate: pcre2-sys
    version: 0.2.10
    root: upstream
    copy: ["{include,src}/*"]
    units: ["src/*.c"]
    skip: ["src/pcre2_{jit_*,ucptables}.c"]
    command: cc -Iinclude -Isrc -DHAVE_CONFIG_H -DHAVE_MEMMOVE -DPCRE2_CODE_UNIT_WIDTH=8 -DSUPPORT_UNICODE

  xz:
    crate: lzma-sys
    version: 0.1.20
    root: .
    copy: [config.h, "xz-5.2/src/{common,liblzma}/**"]
    units: ["xz-5.2/src/liblzma/*/*.c"]
    skip: ["**/*_{small,tablegen}.c"]
    command: >-
      cc -DHAVE_CONFIG_H -I. -Ixz-5.2/src/common -Ixz-5.2/src/liblzma/api -Ixz-5.2/src/liblzma/check
      -Ixz-5.2/src/liblzma/common -Ixz-5.2/src/liblzma/delta -Ixz-5.2/src/liblzma/lz -Ixz-5.2/src/liblzma/lzma
      -Ixz-5.2/src/liblzma/rangecoder -Ixz-5.2/src/liblzma/simple

  zstd:
    crate: zstd-sys
    version: 2.2.0
    root: zstd/lib
    copy: ["*.h", "{common,compress,decompress,dictBuilder}/*"]
    units: ["*/*.c"]
    command: cc -DZSTD_MULTITHREAD -DZSTD_DISABLE_ASM
