# Three NATS servers, PostgreSQL, three Muster nodes, Prometheus and Grafana. Run ../make-secrets.sh first.
name: muster-cluster

x-nats: &nats
  image: nats:2.15.3-alpine
  restart: unless-stopped
  command: [--config, /etc/nats/nats.conf, --http_port, "8222"]
  healthcheck:
    test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"]
    interval: 2s
    start_period: 1m

x-nats-environment: &nats-environment
  NATS_LISTEN: 0.0.0.0:4222
  NATS_CLUSTER_LISTEN: 0.0.0.0:6222
  NATS_STORE: /data
  NATS_ROUTE_PASSWORD: ${NATS_ROUTE_PASSWORD:?see deploy/README.md}
  NATS_ROUTE_1: nats://route:${NATS_ROUTE_PASSWORD}@nats-1:6222
  NATS_ROUTE_2: nats://route:${NATS_ROUTE_PASSWORD}@nats-2:6222
  NATS_ROUTE_3: nats://route:${NATS_ROUTE_PASSWORD}@nats-3:6222
  MUSTER_NATS_PASSWORD: ${MUSTER_NATS_PASSWORD:?see deploy/README.md}
  MUSTER_NATS_ISSUER: ${MUSTER_NATS_ISSUER:?see deploy/README.md}

x-muster: &muster
  build: {context: ../.., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  depends_on:
    nats-1: {condition: service_healthy}
    nats-2: {condition: service_healthy}
    nats-3: {condition: service_healthy}
    postgres: {condition: service_healthy}
  environment:
    MUSTER_NATS: "nats://muster:${MUSTER_NATS_PASSWORD}@nats-1:4222,\
      nats://muster:${MUSTER_NATS_PASSWORD}@nats-2:4222,\
      nats://muster:${MUSTER_NATS_PASSWORD}@nats-3:4222"
    MUSTER_POSTGRES: postgres://muster:${POSTGRES_PASSWORD}@postgres:5432/muster?sslmode=disable
    MUSTER_PUBLIC_URL: ${MUSTER_PUBLIC_URL:-http://127.0.0.1:8080}
    MUSTER_SECRET_KEY_FILE: /run/secrets/secret-key
    MUSTER_NATS_AUTH_KEY_FILE: /run/secrets/nats-auth-key
    MUSTER_OWNER_TOKEN_FILE: /run/secrets/owner-token
    MUSTER_OPERATOR_TOKEN_FILE: /run/secrets/operator-token
  secrets: [secret-key, nats-auth-key, owner-token, operator-token]
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s

services:
  nats-1:
    <<: *nats
    environment: {<<: *nats-environment, NATS_NAME: nats-1}
    ports: ["127.0.0.1:4222:4222"]
    volumes: ["../nats/nats.conf:/etc/nats/nats.conf:ro", "nats-1:/data"]
  nats-2:
    <<: *nats
    environment: {<<: *nats-environment, NATS_NAME: nats-2}
    ports: ["127.0.0.1:4223:4222"]
    volumes: ["../nats/nats.conf:/etc/nats/nats.conf:ro", "nats-2:/data"]
  nats-3:
    <<: *nats
    environment: {<<: *nats-environment, NATS_NAME: nats-3}
    ports: ["127.0.0.1:4224:4222"]
    volumes: ["../nats/nats.conf:/etc/nats/nats.conf:ro", "nats-3:/data"]

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: muster
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?see deploy/README.md}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that sets up the database listens on the socket only.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, muster]
      interval: 2s
      start_period: 1m

  muster-1:
    <<: *muster
    ports: ["127.0.0.1:8080:8080"]
  muster-2:
    <<: *muster
    ports: ["127.0.0.1:8081:8080"]
  muster-3:
    <<: *muster
    ports: ["127.0.0.1:8082:8080"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ../prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/rules.yml:/etc/prometheus/rules.yml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?see deploy/README.md}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ../grafana/datasources.yaml:/etc/grafana/provisioning/datasources/muster.yaml:ro
      - ../grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/muster.yaml:ro
      - ../grafana/muster.json:/etc/grafana/dashboards/muster.json:ro
      - grafana:/var/lib/grafana

secrets:
  secret-key: {file: ../secrets/secret.key}
  nats-auth-key: {file: ../secrets/nats-auth.key}
  owner-token: {file: ../secrets/owner-token}
  operator-token: {file: ../secrets/operator-token}

volumes:
  nats-1:
  nats-2:
  nats-3:
  postgres:
  prometheus:
  grafana:
