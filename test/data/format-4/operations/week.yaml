timezone: Europe/Berlin
shifts:
  - {days: mon-fri, from: "19:00", to: "07:00", policy: ../policy.json, name: night}
  - {days: [sat, sun], policy: ../policy.json, closed: [store], name: weekend}
exceptions:
  - {date: 2027-12-24, like: sun}
