# Each of these comes so many times in the month, at one of its instances.
routine:
  - source: prometheus
    name: PodCrashLooping
    severity: error
    times: 42
    summary: $AT is restarting again and again
    details: The pod has restarted more than 5 times in 10 minutes. It was last killed for lack of memory.
    instances: [image-resizer, cart-worker, mailer, recommendations]
    labels: {service: kubernetes, cluster: eu-west}
    note: Raised its memory limit, and opened a ticket for the leak.
  - source: prometheus
    name: HighCPU
    severity: warning
    times: 34
    summary: CPU above 90% on $AT
    details: The node has been above 90% for 15 minutes.
    instances: [node-03, node-07, node-11, node-14]
    labels: {service: kubernetes, cluster: eu-west}
    note: A batch job landed beside the web pods. Moved it.
  - source: prometheus
    name: NodeDown
    severity: critical
    times: 7
    summary: $AT is unreachable
    details: No scrape has succeeded for 3 minutes.
    instances: [node-02, node-09, node-16]
    labels: {service: kubernetes, cluster: us-east}
    note: The provider retired the host. Drained and replaced.
  - source: prometheus
    name: SlowQueries
    severity: warning
    times: 24
    summary: Slow queries on $AT
    details: More than 20 queries have run for over 5 seconds.
    instances: [pg-orders-1, pg-catalogue-1]
    labels: {service: postgres}
    note: The planner's statistics were stale. Ran ANALYZE.
  - source: prometheus
    name: RedisEvictions
    severity: error
    times: 13
    summary: $AT is evicting keys
    details: Memory is at its limit, and 1,200 keys a second are evicted.
    instances: [redis-sessions, redis-cache]
    labels: {service: redis}
    note: A crawler was making sessions. Blocked at the edge.
  - source: prometheus
    name: PacketLoss
    severity: warning
    times: 12
    summary: Packet loss on $AT
    details: 3% of probes are lost.
    instances: [edge-lon-1, edge-nyc-2]
    labels: {service: edge, team: network}
    note: The carrier's maintenance. Shifted traffic to the second link.
  - source: prometheus
    name: StagingDeployFailed
    severity: info
    times: 9
    summary: Deployment of $AT to staging failed
    details: The new pods did not become ready in 10 minutes.
    instances: [cart, catalogue]
    labels: {env: staging}
  - source: grafana
    name: CheckoutLatency
    severity: error
    times: 28
    summary: Checkout takes over 2 s in $AT
    details: The 95th percentile has been above 2 seconds for 5 minutes.
    instances: [eu-west, us-east]
    labels: {service: checkout}
    note: The fraud check was slow. Lowered its timeout.
  - source: grafana
    name: PaymentErrors
    severity: critical
    times: 12
    summary: Payments through $AT are failing
    details: More than 5% of authorisations end in an error.
    instances: [acquirer-us, wallet-gateway]
    labels: {service: checkout}
    note: Rolled back the last release.
  - source: grafana
    name: RefundBacklog
    severity: info
    times: 10
    summary: More than 500 refunds are waiting
    details: The oldest has waited for 40 minutes.
    instances: [refund-worker]
    labels: {service: refunds}
  - source: uptime
    name: ProbeFailed
    severity: critical
    times: 14
    summary: The shop does not answer from $AT
    details: Three probes in a row timed out after 10 seconds.
    instances: [Sydney, São Paulo, Singapore]
    labels: {service: website}
    note: One location of the CDN. The others were fine.
  - source: sentry
    name: NewError
    severity: warning
    times: 26
    summary: "TypeError in $AT: price is undefined"
    details: Seen by more than 100 visitors since the last release.
    instances: [ProductCard, BasketSummary, Wishlist]
    labels: {platform: web}
    note: Fixed in the next release.
  - source: siem
    name: FailedSignIns
    severity: error
    times: 11
    summary: Many failed sign-ins to $AT
    details: More than 200 failures from one network in 5 minutes.
    instances: [the admin console, the VPN]
    note: None succeeded. Blocked the network.
  - source: invoicing
    name: InvoiceRetries
    severity: warning
    times: 5
    summary: Some invoices could not be sent
    details: The mail provider refused them for now.
    instances: [invoice-run]

# Each of these comes once, in a scene of its own.
notable:
  failover:
    source: prometheus
    name: PostgresDown
    severity: critical
    instance: pg-orders-1
    summary: PostgreSQL is down on $AT
    details: The primary refuses connections, and its volume reports I/O errors.
    labels: {service: postgres}
  index:
    source: uptime
    name: SearchIndexStale
    severity: error
    instance: search-indexer
    summary: The search index is 3 hours old
    details: The probe's product has not appeared in the results.
    labels: {service: search}
  declines:
    source: grafana
    name: CardDeclines
    severity: critical
    instance: acquirer-eu
    summary: Card declines are at 12% in Europe
    details: |-
      12.4% of card payments through $AT were declined in the last 10 minutes. The usual rate is 1.8%.

      Most common answer: 91, issuer unavailable
      Orders affected: about 340
    labels: {service: checkout, region: eu-west}
  snoozed:
    source: prometheus
    name: CertificateExpiring
    severity: warning
    instance: api.example.com
    summary: The certificate of $AT expires in 9 days
    details: Automatic renewal has failed three times, because the DNS challenge is not answered.
    labels: {service: edge}
  silenced:
    source: prometheus
    name: ReplicaDown
    severity: info
    instance: pg-reports-2
    summary: Replica $AT is not streaming
    details: The replica has been disconnected from its primary for 20 minutes.
    labels: {service: postgres}
  unroutable:
    source: sentry
    name: CrashRate
    severity: error
    instance: ios-app
    summary: The iOS app crashes on opening the basket
    details: 2.1% of sessions of release 8.14.0 end in a crash in BasketViewController.
    labels: {platform: ios, release: 8.14.0}
  deleted-team:
    source: invoicing
    name: InvoiceRunFailed
    severity: error
    instance: invoice-run
    summary: The invoice run stopped at 1,204 of 3,880
    details: The tax service answered 422 for a customer with no country. The run can be resumed.
    labels: {service: invoicing}
  taken:
    source: prometheus
    name: DiskFilling
    severity: warning
    instance: logs-2
    summary: The disk of $AT will be full in 6 hours
    details: /var/lib/logs is 87% full, and grows by 11 GB an hour.
    labels: {service: logging, cluster: eu-west, mountpoint: /var/lib/logs}
  private:
    source: siem
    name: UnusualKeyUse
    severity: error
    instance: deploy-bot
    summary: The key of $AT was used from a new network
    details: It listed 14 storage buckets. It has only ever been used from the build farm.
  failed-delivery:
    source: prometheus
    name: BGPSessionDown
    severity: error
    instance: edge-ams-1
    summary: A BGP session is down on $AT
    details: The session with the second carrier has been idle for 5 minutes. Traffic takes the first.
    labels: {service: edge, team: network, region: eu-west}
  breached:
    source: prometheus
    name: ReplicationLag
    severity: error
    instance: pg-orders-2
    summary: $AT is 4 minutes behind its primary
    details: Customers may not see an order that they have just placed.
    labels: {service: postgres, cluster: eu-west}
  fresh:
    source: grafana
    name: OrdersDropped
    severity: critical
    instance: us-east
    summary: Orders in $AT are down by 60%
    details: 41 orders in the last 10 minutes, against 104 at this time last week.
    labels: {service: checkout, region: us-east}
