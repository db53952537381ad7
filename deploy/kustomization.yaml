# This is not in kubernetes/, since Kustomize reads no file above its own folder.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: muster

resources: [kubernetes/nats.yaml, kubernetes/muster.yaml]

images:
  # Name the image that you built and pushed.
  - {name: muster, newName: muster, newTag: local}

configMapGenerator:
  - name: nats
    files: [nats/nats.conf]
  - name: muster
    literals:
      - MUSTER_PUBLIC_URL=https://muster.example.org
      - MUSTER_LOG_FORMAT=json
