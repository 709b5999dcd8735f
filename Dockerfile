FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/duetime && /opt/duetime/bin/pip install --no-cache-dir "/source[postgres]"

FROM python:3.11-slim
RUN useradd --uid 10001 --no-create-home duetime && install -d -o duetime /var/lib/duetime
COPY --from=build /opt/duetime /opt/duetime
COPY deploy/duetime.toml /etc/duetime/duetime.toml
ENV PATH=/opt/duetime/bin:$PATH PYTHONUNBUFFERED=1
ENV HOME=/var/lib/duetime NUMBA_CACHE_DIR=/var/lib/duetime/compiled
USER 10001
# Commands find duetime.toml here: docker compose exec agent duetime history
WORKDIR /etc/duetime
VOLUME /var/lib/duetime
EXPOSE 8080
CMD ["duetime", "run"]
