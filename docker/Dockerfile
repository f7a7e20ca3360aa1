# Build from the project's top: docker build -f docker/Dockerfile -t pulltrack .
FROM rust:1-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /installed

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin pulltrack \
    && install --directory --owner pulltrack --group pulltrack /data
COPY --from=build /installed/bin/pulltrack /usr/local/bin/
COPY examples/warehouse.yaml docker/simulate.sh /usr/local/share/pulltrack/
USER 10001
ENV PULLTRACK_LISTEN=0.0.0.0:8080 PULLTRACK_DATA=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=3s --start-period=30s \
    CMD ["curl", "--fail", "--silent", "--noproxy", "*", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["pulltrack"]
CMD ["serve"]
