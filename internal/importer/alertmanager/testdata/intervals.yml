route:
  receiver: ops
  routes:
    - matchers: [severity=warning]
      receiver: chat
      active_time_intervals: [Office Hours]
      mute_time_intervals: [month-end, backups]
      routes:
        - matchers: [team=db]
    - matchers: [team=web]
      receiver: chat
      mute_time_intervals: [backups, month-end]
      continue: true
    - matchers: [team=web]
      receiver: chat
      active_time_intervals: [backups]
receivers:
  - {name: ops, webhook_configs: [{url: "http://127.0.0.1:9/"}]}
  - {name: chat, webhook_configs: [{url: "http://127.0.0.1:9/"}]}
mute_time_intervals:
  - name: backups
    time_intervals:
      - weekdays: [Sunday]
        times:
          - start_time: 02:00
            end_time: 03:00
time_intervals:
  - name: Office Hours
    time_intervals:
      - weekdays: ['monday:friday']
        times: [{start_time: "09:00", end_time: "17:00"}]
        location: Europe/Berlin
  - name: month-end
    time_intervals:
      - days_of_month: ['-3:-1', 1]
        months: ['march:june', 12]
        years: ['2027:2099']
        location: America/New_York
