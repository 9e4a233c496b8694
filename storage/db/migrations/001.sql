-- Version 1. The views are public; the tables are meterd's own. docs/storage.md explains both.
-- A topic is meter * 16 + group. Times are milliseconds since 1970 unless a comment says otherwise.
-- "stored" is the store's age in seconds when the row was written: retention goes by it.

CREATE TABLE state (
  id INTEGER PRIMARY KEY CHECK (id = 1),
  stream TEXT NOT NULL,
  age INTEGER NOT NULL DEFAULT 0,             -- milliseconds that the daemon has run on this database
  newest_trusted INTEGER NOT NULL DEFAULT 0,
  chunk_bytes INTEGER NOT NULL DEFAULT 0
);
INSERT INTO state (id, stream) VALUES (1, lower(hex(randomblob(4))));

CREATE TABLE meter_names (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  label TEXT, bus TEXT, model TEXT, serial_number TEXT, pt TEXT, ct TEXT,
  ratio_assumed INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE point_names (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  unit TEXT NOT NULL,
  is_counter INTEGER NOT NULL,
  group_bits INTEGER NOT NULL                 -- the groups in which it has been seen
);

-- A spell during which the wall clock was not trusted.
CREATE TABLE boots (
  id INTEGER PRIMARY KEY,
  boot_id TEXT NOT NULL,
  origin INTEGER                              -- the true time of monotonic zero, once it is known
);

-- As of the last settling: the journal may hold later numbers.
CREATE TABLE topics (
  id INTEGER PRIMARY KEY,
  last_seq INTEGER NOT NULL,
  acknowledged INTEGER NOT NULL
);

CREATE TABLE checkpoints (
  meter TEXT NOT NULL,
  key TEXT NOT NULL,
  value BLOB NOT NULL,
  PRIMARY KEY (meter, key)
);

CREATE TABLE journal (
  id INTEGER PRIMARY KEY,                     -- shard << 40 | commit
  data BLOB NOT NULL
);

CREATE TABLE shards (
  id INTEGER PRIMARY KEY,
  summarised INTEGER NOT NULL                 -- the last commit that the intervals include
);

CREATE TABLE chunks (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  topic INTEGER NOT NULL,
  first_seq INTEGER NOT NULL,
  last_seq INTEGER NOT NULL,
  min_time INTEGER NOT NULL,
  max_time INTEGER NOT NULL,
  undated_boot INTEGER,                       -- set until untrusted times have been corrected
  stored INTEGER NOT NULL,
  data BLOB NOT NULL
);
CREATE INDEX chunks_by_topic ON chunks (topic, last_seq);
CREATE INDEX chunks_undated ON chunks (undated_boot, topic) WHERE undated_boot IS NOT NULL;

CREATE TABLE records (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  topic INTEGER NOT NULL,
  seq INTEGER NOT NULL,
  time INTEGER NOT NULL,
  boot INTEGER,                               -- set if the time is ours and was not trusted
  steady INTEGER,
  stored INTEGER NOT NULL,
  payload TEXT NOT NULL
);
CREATE INDEX records_by_topic ON records (topic, seq, time, boot, steady);

CREATE TABLE latest_readings (
  id INTEGER PRIMARY KEY,                     -- group << 32 | meter: a group's rows change together
  time INTEGER NOT NULL,
  time_trusted INTEGER NOT NULL,
  cells TEXT NOT NULL                         -- {"point": value}
);

CREATE TABLE recent_intervals (
  id INTEGER PRIMARY KEY,                     -- quarter-hours since 1970 << 26 | topic
  cells TEXT NOT NULL                         -- {"point": [a, b, c, ...]}
);

-- The UTC days that a topic has in packed_intervals.
CREATE TABLE packed_days (
  topic INTEGER NOT NULL,
  day INTEGER NOT NULL,                       -- since 1970
  stored INTEGER NOT NULL,
  PRIMARY KEY (topic, day)
) WITHOUT ROWID;

-- A point's 96 intervals of one UTC day, in three lanes: mean, minimum and maximum, or a counter's reading,
-- its offset and the second at which it was read. A lane is 96 packed-BCD numbers of equal width, each to be
-- added to the lane's base. Hex is how plain SQL can read them.
CREATE TABLE packed_intervals (
  id INTEGER PRIMARY KEY,                     -- topic << 37 | days since 1970 << 20 | point
  places INTEGER NOT NULL,
  present TEXT,                               -- '1' or '0' for each interval; null if all are there
  a_base INTEGER NOT NULL, a BLOB NOT NULL,
  b_base INTEGER, b BLOB,                     -- null where each interval had one value
  c_base INTEGER, c BLOB,
  closings BLOB                               -- a counter's last readings before gaps
);

-- The numbers 0 to 95, which the views also use to count through the groups.
CREATE TABLE quarter_hours (n INTEGER PRIMARY KEY);
WITH RECURSIVE counted(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM counted WHERE n < 95)
INSERT INTO quarter_hours SELECT n FROM counted;

-- The site's calendar. Here and in counter_days, times are seconds.
CREATE TABLE days (
  day INTEGER PRIMARY KEY,                    -- the local date, in days since 1970
  starts INTEGER NOT NULL,
  ends INTEGER NOT NULL
);

CREATE TABLE counter_days (
  day INTEGER NOT NULL,
  topic INTEGER NOT NULL,
  point INTEGER NOT NULL,
  first_time INTEGER NOT NULL, first_total REAL NOT NULL,
  last_time INTEGER NOT NULL, last_total REAL NOT NULL,
  PRIMARY KEY (day, topic, point)
) WITHOUT ROWID;

CREATE VIEW meters AS
SELECT name AS meter, label, bus, model, serial_number, pt, ct, ratio_assumed FROM meter_names;

CREATE VIEW latest AS
SELECT m.name AS meter, p.name AS point, c.value AS value, p.unit AS unit,
       strftime('%Y-%m-%dT%H:%M:%fZ', l.time / 1000.0, 'unixepoch') AS time, l.time / 1000.0 AS epoch,
       l.time_trusted AS time_trusted
FROM latest_readings l
CROSS JOIN meter_names m ON m.id = l.id & 0xFFFFFFFF
CROSS JOIN json_each(l.cells) c
CROSS JOIN point_names p ON p.id = CAST(c.key AS INTEGER);

-- Both halves work out meter and time before they fetch a row, so that a query reads only the pages that it asks for.
CREATE VIEW intervals AS
WITH RECURSIVE recent_quarters(n) AS (
  SELECT min(id) >> 26 FROM recent_intervals
  UNION ALL
  SELECT (SELECT min(id) >> 26 FROM recent_intervals WHERE id >= (n + 1) << 26)
  FROM recent_quarters WHERE n IS NOT NULL
)
SELECT meter, point, unit, strftime('%Y-%m-%dT%H:%M:%fZ', epoch, 'unixepoch') AS time, epoch,
       CASE WHEN NOT is_counter THEN coalesce(b, a) END AS minimum,
       CASE WHEN NOT is_counter THEN a END AS mean,
       CASE WHEN NOT is_counter THEN coalesce(c, a) END AS maximum,
       CASE WHEN is_counter THEN a END AS counter,
       CASE WHEN is_counter THEN round(a + b, 6) END AS total,
       CASE WHEN is_counter THEN epoch + CAST(c AS INTEGER) END AS read_epoch
FROM (
  SELECT m.name AS meter, p.name AS point, p.unit AS unit, p.is_counter AS is_counter,
         d.day * 86400 + q.n * 900 AS epoch,
         (a_base + CAST(hex(substr(a, 1 + q.n * length(a) / 96, length(a) / 96)) AS INTEGER))
           / CAST('1e' || places AS REAL) AS a,
         (b_base + CAST(hex(substr(b, 1 + q.n * length(b) / 96, length(b) / 96)) AS INTEGER))
           / CAST('1e' || places AS REAL) AS b,
         (c_base + CAST(hex(substr(c, 1 + q.n * length(c) / 96, length(c) / 96)) AS INTEGER))
           / CASE WHEN p.is_counter THEN 1.0 ELSE CAST('1e' || places AS REAL) END AS c
  FROM meter_names m
  CROSS JOIN point_names p
  CROSS JOIN quarter_hours g ON g.n < 16 AND p.group_bits >> g.n & 1
  CROSS JOIN packed_days d ON d.topic = m.id * 16 + g.n
  CROSS JOIN quarter_hours q
  CROSS JOIN packed_intervals i
    ON i.id = (d.topic << 37) + (d.day << 20) + p.id AND (i.present IS NULL OR substr(i.present, q.n + 1, 1) = '1')
  UNION ALL
  SELECT m.name, p.name, p.unit, p.is_counter, q.n * 900,
         json_extract(c.value, '$[0]') * 1.0, json_extract(c.value, '$[1]') * 1.0,
         json_extract(c.value, '$[2]') * 1.0
  FROM recent_quarters q
  CROSS JOIN meter_names m
  CROSS JOIN recent_intervals i ON i.id >= (q.n << 26) + m.id * 16 AND i.id < (q.n << 26) + (m.id + 1) * 16
  CROSS JOIN json_each(i.cells) c
  CROSS JOIN point_names p ON p.id = CAST(c.key AS INTEGER)
);

-- Each end of a day lies between two readings: it takes the one within 90 seconds, or else is interpolated.
CREATE VIEW daily_energy AS
WITH neighbours AS (
  SELECT m.name AS meter, p.name AS point, p.unit AS unit, d.day, first_time, first_total, last_time, last_total,
         lag(last_time) OVER w AS prior_time, lag(last_total) OVER w AS prior_total,
         lead(d.day) OVER w AS next_day,
         lead(first_time) OVER w AS next_time, lead(first_total) OVER w AS next_total
  FROM meter_names m
  CROSS JOIN point_names p ON p.is_counter
  CROSS JOIN quarter_hours g ON g.n < 16 AND p.group_bits >> g.n & 1
  CROSS JOIN days k
  CROSS JOIN counter_days d ON d.day = k.day AND d.topic = m.id * 16 + g.n AND d.point = p.id
  WINDOW w AS (PARTITION BY m.name, p.name ORDER BY d.day)
), brackets AS (
  SELECT meter, point, unit, c.day, starts, ends, last_time, last_total, next_time, next_total,
         CASE WHEN c.day = n.day THEN prior_time ELSE last_time END AS before_time,
         CASE WHEN c.day = n.day THEN prior_total ELSE last_total END AS before_total,
         CASE WHEN c.day = n.day THEN first_time ELSE next_time END AS after_time,
         CASE WHEN c.day = n.day THEN first_total ELSE next_total END AS after_total
  FROM neighbours n
  CROSS JOIN days c ON c.day >= n.day AND c.day < coalesce(n.next_day, n.day + 1)
), totals AS (
  SELECT *,
         CASE WHEN before_time IS NULL OR after_time - starts <= 90 THEN after_total
              WHEN starts - before_time <= 90 THEN before_total
              ELSE before_total + (after_total - before_total) * (starts - before_time) / (after_time - before_time)
         END AS opening,
         CASE WHEN next_time - ends <= 90 THEN next_total
              WHEN next_time IS NULL OR ends - last_time <= 90 THEN last_total
              ELSE last_total + (next_total - last_total) * (ends - last_time) / (next_time - last_time)
         END AS closing,
         after_time - starts > 90 AND coalesce(starts - before_time > 90 AND before_total != after_total, 1)
           AS opening_unread,
         coalesce(next_time - ends > 90 AND ends - last_time > 90 AND last_total != next_total, 1)
           AS closing_unread
  FROM brackets
)
SELECT meter, point, unit, date(day * 86400, 'unixepoch') AS day, starts AS epoch,
       (ends - starts) / 3600.0 AS hours,
       round(round(closing, 6) - round(opening, 6), 6) AS consumption,
       round(opening, 6) AS opening_total, round(closing, 6) AS closing_total,
       CASE WHEN next_time IS NULL OR (before_time IS NULL AND opening_unread) THEN 'partial'
            WHEN opening_unread OR closing_unread THEN 'estimated'
            ELSE 'measured' END AS quality
FROM totals;

CREATE VIEW events AS
SELECT m.name AS meter, r.seq AS seq,
       strftime('%Y-%m-%dT%H:%M:%fZ', coalesce(b.origin + r.steady, r.time) / 1000.0, 'unixepoch') AS time,
       coalesce(b.origin + r.steady, r.time) / 1000.0 AS epoch,
       r.boot IS NULL OR b.origin IS NOT NULL AS time_trusted,
       json_extract(payload, '$.meter_time') AS meter_time, json_extract(payload, '$.type') AS type,
       json_extract(payload, '$.channel') AS channel, json_extract(payload, '$.point') AS point,
       json_extract(payload, '$.state') AS state, json_extract(payload, '$.value') AS value, payload
FROM meter_names m
CROSS JOIN records r ON r.topic = m.id * 16 + 7
LEFT JOIN boots b ON b.id = r.boot;

CREATE VIEW history AS
SELECT m.name AS meter, r.seq AS seq, json_extract(payload, '$.time') AS time, r.time / 1000.0 AS epoch,
       json_extract(payload, '$.meter_time') AS meter_time, json_extract(payload, '$.record') AS record,
       json_extract(payload, '$.period') AS period, json_extract(payload, '$.basis') AS basis,
       json_extract(payload, '$.start') AS start,
       coalesce(json_extract(payload, '$.time_inferred'), 0) AS time_inferred,
       v.key AS point, v.value AS value, json_extract(payload, '$.at.' || v.key) AS at
FROM meter_names m
CROSS JOIN records r ON r.topic = m.id * 16 + 8
CROSS JOIN json_each(r.payload, '$.values') v;
