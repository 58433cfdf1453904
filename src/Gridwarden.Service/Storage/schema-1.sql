-- Times are in .NET ticks, UTC. A column named body holds the JSON of the record that the API returns.

CREATE TABLE tokens (
  name TEXT PRIMARY KEY COLLATE NOCASE,
  role TEXT NOT NULL,
  hash TEXT NOT NULL UNIQUE,
  created INTEGER NOT NULL,
  revoked INTEGER
) STRICT;

CREATE TABLE detectors (id INTEGER PRIMARY KEY, state TEXT NOT NULL, body TEXT NOT NULL) STRICT;
CREATE TABLE detector_files (id INTEGER PRIMARY KEY REFERENCES detectors, content BLOB NOT NULL) STRICT;

CREATE TABLE alarms (id INTEGER PRIMARY KEY, state TEXT NOT NULL, body TEXT NOT NULL) STRICT;
CREATE INDEX alarms_by_state ON alarms (state);

CREATE TABLE incidents (id INTEGER PRIMARY KEY, state TEXT NOT NULL, body TEXT NOT NULL) STRICT;
CREATE INDEX incidents_by_state ON incidents (state);

-- The senders' own keys for their reports, so that a repeat is known as one.
CREATE TABLE reports (key TEXT PRIMARY KEY, pmus TEXT NOT NULL, incident INTEGER NOT NULL REFERENCES incidents) STRICT;

-- A time has several rows if its results were revised. The digest is that of the results.
CREATE TABLE periods (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  time INTEGER NOT NULL,
  digest BLOB NOT NULL,
  received INTEGER NOT NULL,
  detector INTEGER NOT NULL REFERENCES detectors,
  verdict TEXT NOT NULL,
  is_solved INTEGER NOT NULL,
  alarm INTEGER REFERENCES alarms,
  body TEXT NOT NULL,
  results TEXT NOT NULL,
  UNIQUE (time, digest)
) STRICT;
CREATE INDEX periods_as_references ON periods (detector, verdict, time) WHERE is_solved;
CREATE INDEX periods_by_alarm ON periods (alarm, time) WHERE alarm IS NOT NULL;
CREATE INDEX periods_by_arrival ON periods (received);

CREATE TABLE audit (
  sequence INTEGER PRIMARY KEY AUTOINCREMENT,
  time TEXT NOT NULL,
  actor TEXT NOT NULL,
  action TEXT NOT NULL,
  severity INTEGER NOT NULL,
  subject TEXT NOT NULL,
  summary TEXT NOT NULL,
  detail TEXT NOT NULL,
  hash TEXT NOT NULL
) STRICT;
CREATE INDEX audit_by_subject ON audit (subject);

-- Each destination is owed every audit entry after the last that it took.
CREATE TABLE outbox (destination TEXT PRIMARY KEY, delivered INTEGER NOT NULL) STRICT;
