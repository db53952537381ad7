#!/usr/bin/env bash
# Builds a static archive for each platform in dist/, with their checksums: dist.sh VERSION OS-ARCH...
set -euo pipefail
cd "$(dirname "$0")/.."
version=$1
shift
rm -rf dist
for platform in "$@"; do
  name=muster-$version-$platform
  mkdir -p "dist/$name"
  CGO_ENABLED=0 GOOS=${platform%-*} GOARCH=${platform#*-} go build -trimpath -o "dist/$name/" \
    -ldflags="-s -w -X github.com/muster-oncall/muster/internal/transport/cli.release=$version" ./cmd/muster
  cp -R LICENSE README.md docs "dist/$name"
  if [[ $platform == windows-* ]]; then
    (cd dist && zip -qr "$name.zip" "$name")
  else
    tar -czf "dist/$name.tar.gz" -C dist "$name"
  fi
  rm -r "dist/$name"
done
cd dist
shasum -a 256 muster-* >SHA256SUMS
