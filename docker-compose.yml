# The agent beside Mosquitto. docs/running.md walks through it.
#
#   docker compose up -d                       one agent on SQLite
#   docker compose --profile postgres up -d    two agents on PostgreSQL; set POSTGRES_PASSWORD

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: { driver: local }  # rotates

x-agent: &agent
  <<: *service
  build: .
  init: true
  read_only: true
  cap_drop: [ALL]
  tmpfs: [/tmp]
  stop_grace_period: 30s
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import urllib.request as web; web.build_opener(web.ProxyHandler({})).open("http://127.0.0.1:8080/healthz")
    interval: 15s
    timeout: 5s
    start_period: 180s  # the first start with routes compiles the shop engine

x-agent-environment: &agent-environment
  DUETIME_MQTT__URL: mqtt://mosquitto:1883
  DUETIME_MQTT__PASSWORD: ${MQTT_PASSWORD:?put a broker password for the agent in .env}
  DUETIME_HTTP__TOKENS__PLANNER__TOKEN: ${PLANNER_TOKEN:?put a token for the board in .env}
  PGPASSWORD: ${POSTGRES_PASSWORD:-}

services:
  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    user: mosquitto
    cap_drop: [ALL]
    working_dir: /mosquitto
    command: [sh, config/start.sh]
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?put a broker password for the agent in .env}
      MACHINE_PASSWORDS: ${MACHINE_PASSWORDS:-}
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./deploy/mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "1883"]
      interval: 30s

  agent:
    <<: *agent
    environment:
      <<: *agent-environment
      # Moves to PostgreSQL with the second agent, so two databases never serve the same machines.
      DUETIME_STORAGE__URL: ${POSTGRES_PASSWORD:+postgresql://duetime@postgres/duetime}
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      # The whole folder, because a mounted file does not follow an editor that saves by renaming.
      - &settings ./deploy:/etc/duetime:ro
      - agent:/var/lib/duetime
    depends_on: [mosquitto]

  agent-2:
    <<: *agent
    profiles: [postgres]
    environment:
      <<: *agent-environment
      DUETIME_STORAGE__URL: postgresql://duetime@postgres/duetime
    ports: ["127.0.0.1:8081:8080"]
    volumes:
      - *settings
      - agent-2:/var/lib/duetime
    depends_on:
      mosquitto: { condition: service_started }
      postgres: { condition: service_healthy }

  postgres:
    <<: *service
    profiles: [postgres]
    image: postgres:15
    environment:
      POSTGRES_USER: duetime
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}  # it refuses to start without one
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, duetime]
      interval: 5s

volumes:
  agent:
  agent-2:
  mosquitto:
  postgres:
