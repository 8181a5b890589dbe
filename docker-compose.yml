# Needs a file .env with POSTGRES_PASSWORD=..., which may hold IONOBR_* settings too. See docs/docker.md.

x-ionobr: &ionobr
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-store: &store
  IONOBR_DATA_DIR: /data
  IONOBR_DATABASE_URL: postgresql://ionobr@database:5432/ionobr
  # Apart from the URL, so that it needs no escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env}

x-health: &health
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 60s

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: ionobr
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    networks: [store]
    healthcheck:
      <<: *health
      interval: 5s
      # Over TCP, since the server that sets up a new database listens on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ionobr]

  api:
    <<: *ionobr
    command: [ionobr, serve, --no-fetch, --host, 0.0.0.0, --port, "8000"]
    env_file: .env
    environment: *store
    ports: ["${API_PORT:-8000}:8000"]
    networks: [outside, store]
    depends_on:
      database: { condition: service_healthy }
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/healthz')"]

  scheduler:
    <<: *ionobr
    command: [ionobr, schedule]
    env_file: .env
    environment:
      <<: *store
      IONOBR_DASK_SCHEDULER: tcp://dask:8786
    volumes: ["files:/data"]
    networks: [outside, store, cluster]
    depends_on:
      database: { condition: service_healthy }
      dask: { condition: service_healthy }
    healthcheck:
      <<: *health
      test: [CMD, ionobr, status, --check]

  dask:
    <<: *ionobr
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:8787"]
    networks: [cluster]
    healthcheck:
      <<: *health
      interval: 10s
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8787/health')"]

  # Jobs carry their files, so a worker needs no volume, no database and no way out.
  worker:
    <<: *ionobr
    command: [ionobr, worker, --host, 0.0.0.0]
    environment:
      IONOBR_DASK_SCHEDULER: tcp://dask:8786
      IONOBR_WORKERS: "1"
    networks: [cluster]
    deploy:
      replicas: 2
    depends_on:
      dask: { condition: service_healthy }
    healthcheck:
      <<: *health
      interval: 2m
      test:
        - CMD
        - python
        - -c
        - >-
          from socket import gethostname; from distributed import Client;
          assert gethostname() in Client('tcp://dask:8786').run(gethostname).values()

networks:
  outside:
  store:
    internal: true
  # Dask runs whatever it is sent, so only the scheduler and the workers can reach it.
  cluster:
    internal: true

volumes:
  database:
  files:
