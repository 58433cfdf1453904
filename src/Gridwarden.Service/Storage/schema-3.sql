-- The PMUs and branches that operators have marked out.
CREATE TABLE maintenance (id INTEGER PRIMARY KEY, state TEXT NOT NULL, body TEXT NOT NULL) STRICT;
CREATE INDEX maintenance_by_state ON maintenance (state);

-- Each spell in which the feed or the PMUs' data had a branch open or a PMU unusable. One that goes on has no end.
CREATE TABLE outage_spells (element TEXT NOT NULL, source TEXT NOT NULL, began INTEGER NOT NULL, ended INTEGER) STRICT;
CREATE INDEX outage_spells_by_element ON outage_spells (element, began);
CREATE INDEX outage_spells_by_end ON outage_spells (ended);

-- Each set of tables that the site has been given. Sets share the files that they have in common.
CREATE TABLE fleets (id INTEGER PRIMARY KEY, state TEXT NOT NULL, body TEXT NOT NULL) STRICT;
CREATE TABLE fleet_files (sha256 TEXT PRIMARY KEY, content BLOB NOT NULL) STRICT;

-- The files that the settings named at the last start, so that the next knows which have been edited.
CREATE TABLE settings_files (kind TEXT PRIMARY KEY, sha256 TEXT NOT NULL) STRICT;

-- Those who have signed in through a provider. A name is given once, so it means one person throughout the audit log.
CREATE TABLE people (
  name TEXT PRIMARY KEY COLLATE NOCASE,
  issuer TEXT NOT NULL,
  subject TEXT NOT NULL,
  created INTEGER NOT NULL,
  UNIQUE (issuer, subject)
) STRICT;

-- The hash is that of the browser's cookie, and the holder is the name of a token or a person.
CREATE TABLE sessions (hash TEXT PRIMARY KEY, holder TEXT NOT NULL COLLATE NOCASE, expires INTEGER NOT NULL, body TEXT NOT NULL) STRICT;

-- An index of the events by PMU, for their histories.
CREATE TABLE stream_event_pmus (
  pmu TEXT NOT NULL,
  event INTEGER NOT NULL REFERENCES stream_events ON DELETE CASCADE,
  PRIMARY KEY (event, pmu)
) STRICT, WITHOUT ROWID;
CREATE INDEX stream_events_by_pmu ON stream_event_pmus (pmu, event);
INSERT INTO stream_event_pmus SELECT DISTINCT pmu.value, stream_events.id FROM stream_events, json_each(body, '$.pmus') AS pmu;

CREATE TRIGGER stream_event_added AFTER INSERT ON stream_events BEGIN
  INSERT INTO stream_event_pmus SELECT DISTINCT value, new.id FROM json_each(new.body, '$.pmus');
END;
CREATE TRIGGER stream_event_revised AFTER UPDATE OF body ON stream_events BEGIN
  DELETE FROM stream_event_pmus WHERE event = new.id;
  INSERT INTO stream_event_pmus SELECT DISTINCT value, new.id FROM json_each(new.body, '$.pmus');
END;
