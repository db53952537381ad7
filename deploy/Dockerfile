# From the repository's root: docker build -f deploy/Dockerfile -t muster:local .
FROM golang:1.26-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -tags timetzdata -ldflags='-s -w' -o /out/muster ./cmd/muster \
    && mkdir -p /folders/data /folders/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/muster /usr/local/bin/muster
COPY LICENSE /usr/share/doc/muster/
# A new volume takes its owner from the folder that it covers.
COPY --from=build --chown=65532:65532 /folders/ /
USER 65532:65532
ENV PATH=/usr/local/bin MUSTER_DATA=/data MUSTER_LISTEN=0.0.0.0:8080
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=1m CMD ["muster", "health"]
ENTRYPOINT ["muster"]
CMD ["serve"]
