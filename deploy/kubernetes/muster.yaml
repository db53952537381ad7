apiVersion: apps/v1
kind: Deployment
metadata:
  name: muster
spec:
  replicas: 3
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: muster}
  template:
    metadata:
      labels: {app.kubernetes.io/name: muster}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8080"}
    spec:
      automountServiceAccountToken: false
      # The variables for a Service called muster would look like settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: muster}
      containers:
        - name: muster
          image: muster
          envFrom:
            - configMapRef: {name: muster}
          env:
            - name: NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: passwords, key: MUSTER_NATS_PASSWORD}
            - name: MUSTER_NATS
              value: "nats://muster:$(NATS_PASSWORD)@nats-0.nats:4222,\
                nats://muster:$(NATS_PASSWORD)@nats-1.nats:4222,\
                nats://muster:$(NATS_PASSWORD)@nats-2.nats:4222"
            - {name: MUSTER_POSTGRES_FILE, value: /etc/muster/postgres-url}
            - {name: MUSTER_SECRET_KEY_FILE, value: /etc/muster/secret.key}
            - {name: MUSTER_NATS_AUTH_KEY_FILE, value: /etc/muster/nats-auth.key}
            - {name: MUSTER_OWNER_TOKEN_FILE, value: /etc/muster/owner-token}
            - {name: MUSTER_OPERATOR_TOKEN_FILE, value: /etc/muster/operator-token}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 300
          # Not /readyz: a node outlives a NATS outage, and goes on by itself afterwards.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
          lifecycle:
            # The Service stops sending requests here before the listener closes.
            preStop:
              sleep: {seconds: 5}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: keys, mountPath: /etc/muster, readOnly: true}
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: keys
          secret: {secretName: keys, defaultMode: 0440}
        # All that lasts is in NATS.
        - {name: data, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: muster
spec:
  selector: {app.kubernetes.io/name: muster}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: muster
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: muster}
