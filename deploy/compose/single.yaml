# One node with the embedded log and SQLite. Its first start makes the secret key and the owner's token in the volume.
name: muster

services:
  muster:
    build: {context: ../.., dockerfile: deploy/Dockerfile}
    image: muster:local
    pull_policy: build
    restart: unless-stopped
    environment:
      MUSTER_NATS_LISTEN: 0.0.0.0:4222
      MUSTER_PUBLIC_URL: ${MUSTER_PUBLIC_URL:-http://127.0.0.1:8080}
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:4222:4222"]
    volumes: ["data:/data"]
    read_only: true
    tmpfs: ["/tmp:mode=1777"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s

volumes:
  data:
