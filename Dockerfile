# docs/installing.md says how to run it.

ARG BASE=debian:bookworm-slim

FROM $BASE AS build
WORKDIR /src
# The packages first, so that a change to the source does not fetch them again.
COPY scripts/setup scripts/common.sh scripts/
RUN scripts/setup build
COPY . .
ARG CMAKE_ARGUMENTS=
# A compiler needs up to a gigabyte: lower JOBS on a small machine. The default is one for each core.
ARG JOBS=
RUN cmake -S . -B build -G Ninja $CMAKE_ARGUMENTS \
    && CCACHE_BASEDIR=/src cmake --build build --target meterd --parallel "${JOBS:-$(nproc)}" \
    && DESTDIR=/stage cmake --install build --prefix /usr --strip

FROM $BASE
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        ca-certificates libcctz2 libfmt9 libmodbus5 libpaho-mqtt1.3 libspdlog1.10 libsqlite3-0 libsystemd0 \
        libyaml-cpp0.7 libzstd1 tzdata \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*.bin \
    && useradd --uid 10001 --user-group --groups dialout --home-dir /var/lib/meterd --shell /usr/sbin/nologin meterd \
    && install -d -o meterd -g meterd -m 0750 /var/lib/meterd
COPY --from=build /stage/usr/bin/meterd /usr/bin/
COPY --from=build /stage/usr/share/meterd /usr/share/meterd
COPY LICENSE NOTICE /usr/share/doc/meterd/

# A number, so that an orchestrator can tell that it is not root.
USER 10001
VOLUME /var/lib/meterd
EXPOSE 8645
# A silent meter or an absent broker is nothing that a restart would cure.
HEALTHCHECK --interval=30s --timeout=15s --start-period=1m CMD ["meterd", "status", "--daemon-only"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["meterd"]
CMD ["run"]
