# The people, teams and sources that the story has made.
users:
  - {username: ana, name: Ana Silva, email: ana@example.com, time_zone: Europe/Lisbon}
  - {username: ben, name: Ben Adler, email: ben@example.com, time_zone: Europe/Berlin}
  - {username: cleo, name: Cleo Marsh, email: cleo@example.com, time_zone: Europe/London}
  - {username: dana, name: Dana Weiss, email: dana@example.com, time_zone: America/Chicago}
  - {username: eli, name: Eli Novak, email: eli@example.com, time_zone: America/Toronto}

teams:
  - {slug: platform, name: Platform, description: Shared services and the tools that developers use., parent: engineering}
  - {slug: leads, name: Leads, description: Hears of urgent alerts that nobody has answered.}

slas:
  - {slug: urgent, name: Urgent}

sources:
  - {slug: monitoring, name: Monitoring}
  - {slug: payments, name: Payment gateway}
