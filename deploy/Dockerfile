# Build it from the repository's root: docker build -f deploy/Dockerfile -t tailswap:0.1.0 .
FROM python:3.12-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY schemas schemas
COPY optimizer optimizer
COPY streams streams
COPY tailswap tailswap
RUN python -m venv /opt/tailswap \
 && /opt/tailswap/bin/pip install --no-cache-dir -c constraints.txt '.[rocksdb]'

FROM python:3.12-slim-bookworm
COPY --from=build /opt/tailswap /opt/tailswap
RUN useradd --uid 10001 --no-log-init --create-home --home-dir /data tailswap
USER 10001
WORKDIR /data
ENV PATH=/opt/tailswap/bin:$PATH \
    NUMBA_CACHE_DIR=/data/compiled \
    TAILSWAP_DATA_DIR=/data/state \
    TAILSWAP_HOST=0.0.0.0 \
    TAILSWAP_LOG_FORMAT=json
EXPOSE 6066
HEALTHCHECK --interval=10s --start-period=120s \
  CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:6066/healthz', timeout=5)"]
ENTRYPOINT ["tailswap"]
CMD ["serve"]
