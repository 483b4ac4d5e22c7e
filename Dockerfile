FROM python:3.11-slim AS build
WORKDIR /src
COPY requirements.lock ./
RUN python -m venv /opt/kdeep && /opt/kdeep/bin/pip install --no-cache-dir --no-deps -r requirements.lock
COPY pyproject.toml README.md ./
COPY engine engine
COPY app app
COPY deploy/wheel deploy/wheel
RUN /opt/kdeep/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
COPY --from=build /opt/kdeep /opt/kdeep
RUN install -d -o 10001 -g 10001 -m 700 /var/cache/kdeep
ENV PATH=/opt/kdeep/bin:$PATH KDEEP_CACHE_DIR=/var/cache/kdeep
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=3s --start-period=10s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=2); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
CMD ["kdeep", "serve", "--host", "0.0.0.0", "--port", "8000"]
