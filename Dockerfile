# patchgate with clang, for CI systems other than GitHub Actions.
# The analysis needs your project's headers: base an image on this one, and install them there.
FROM rust:1.95-trixie AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin patchgate

FROM debian:trixie-slim
# Debian keeps only the latest version of a package, so a pinned one would soon be gone.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates clang cmake g++ git make \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /source/target/release/patchgate /usr/local/bin/patchgate
WORKDIR /project
# No entry point: most CI systems start their own shell in the image.
CMD ["patchgate", "--help"]
