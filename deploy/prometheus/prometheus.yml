# For the Compose cluster. Add an alerting block that leads somewhere other than this Muster.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

scrape_configs:
  - job_name: muster
    static_configs:
      - targets: ["muster-1:8080", "muster-2:8080", "muster-3:8080"]
