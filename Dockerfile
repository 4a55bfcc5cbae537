FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/flumelab && /opt/flumelab/bin/pip install --no-cache-dir "/source[postgres,parquet,panels]"

FROM python:3.11-slim
COPY --from=build /opt/flumelab /opt/flumelab
RUN useradd --create-home --uid 1000 flumelab && install -d -o flumelab /data /simulators
ENV PATH=/opt/flumelab/bin:$PATH FLUMELAB_DATA=/data
USER flumelab
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --start-period=60s \
    CMD ["python", "-c", "import httpx; httpx.get('http://127.0.0.1:8000/api/v1/health', trust_env=False).raise_for_status()"]
CMD ["flumelab", "serve", "--host", "0.0.0.0"]
