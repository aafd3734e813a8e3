# From the top of the source: docker build -f deploy/Dockerfile -t leakmap .
# See docs/serving.md.

FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY requirements.txt ./
RUN python -m venv /opt/leakmap && /opt/leakmap/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY assets assets
COPY dashboard dashboard
COPY data data
COPY docs docs
COPY engine engine
COPY leakmap leakmap
RUN /opt/leakmap/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
# rasterio's wheel needs libexpat, and does not bring it.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --no-create-home leakmap && install -d -o leakmap -m 700 /var/lib/leakmap /var/cache/leakmap
COPY --from=build /opt/leakmap /opt/leakmap
ENV PATH=/opt/leakmap/bin:$PATH
ENV LEAKMAP_WORKSPACE=/var/lib/leakmap NUMBA_CACHE_DIR=/var/cache/leakmap MPLCONFIGDIR=/var/cache/leakmap
USER leakmap
VOLUME /var/lib/leakmap
ENTRYPOINT ["leakmap"]
CMD ["serve"]
