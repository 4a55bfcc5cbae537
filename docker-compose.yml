# The service in wire mode, with PostgreSQL and the simulated devices. See docs/how-to/operate-a-service.md.
services:
  database:
    image: postgres:17
    user: postgres
    environment:
      POSTGRES_USER: flumelab
      POSTGRES_PASSWORD: ${FLUMELAB_DATABASE_PASSWORD:?choose a password}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, flumelab]
      interval: 5s
      retries: 12
    restart: unless-stopped

  simulators:
    build: .
    command: [flumelab, simulate, --rig, wedge-flume, --port, "9100", --write-rig, /simulators/rig.yaml]
    # The service shares this container's network, so that the devices, which have no password, stay on loopback.
    ports: ["8000:8000"]
    volumes: ["simulators:/simulators"]
    healthcheck:
      test: [CMD, python, -c, "import os, socket; os.stat('/simulators/rig.yaml'); socket.create_connection(('127.0.0.1', 9100)).close()"]
      interval: 5s
      start_period: 60s
    init: true
    restart: unless-stopped

  service:
    build: .
    command: [flumelab, serve, --rig, wedge-flume, --mode, wire, --host, 0.0.0.0, --port, "8000", --log-json]
    network_mode: service:simulators
    environment:
      FLUMELAB_DATA: /data
      FLUMELAB_DATABASE: postgresql://flumelab@database/flumelab
      FLUMELAB_SIMULATORS: /simulators/rig.yaml
      PGPASSWORD: ${FLUMELAB_DATABASE_PASSWORD:?choose a password}
    volumes: ["data:/data", "simulators:/simulators:ro"]
    depends_on:
      database: {condition: service_healthy}
      simulators: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/api/v1/health', trust_env=False).raise_for_status()"]
      interval: 10s
      start_period: 60s
    init: true
    stop_grace_period: 2m  # to ramp down, and to seal a long record
    restart: unless-stopped

volumes:
  database:
  data:
  simulators:
