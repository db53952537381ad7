-- +goose Up
-- Times are microseconds since 1970, in UTC.

CREATE TABLE checkpoints (
    account  TEXT NOT NULL PRIMARY KEY,
    seq      BIGINT NOT NULL,
    event_id TEXT NOT NULL,
    events   BIGINT NOT NULL
) WITHOUT ROWID;

CREATE TABLE users (
    account  TEXT NOT NULL,
    id       TEXT NOT NULL,
    username TEXT NOT NULL,
    name     TEXT NOT NULL,
    role     TEXT NOT NULL,
    deleted  BOOLEAN NOT NULL,
    PRIMARY KEY (account, id)
) WITHOUT ROWID;

CREATE TABLE teams (
    account TEXT NOT NULL,
    id      TEXT NOT NULL,
    slug    TEXT NOT NULL,
    name    TEXT NOT NULL,
    parent  TEXT NOT NULL,
    private BOOLEAN NOT NULL,
    deleted BOOLEAN NOT NULL,
    PRIMARY KEY (account, id)
) WITHOUT ROWID;

-- One row for each stretch of time in one role. valid_to is null while it lasts.
CREATE TABLE memberships (
    account    TEXT NOT NULL,
    team_id    TEXT NOT NULL,
    user_id    TEXT NOT NULL,
    event_id   TEXT NOT NULL,
    role       TEXT NOT NULL,
    joined_at  BIGINT NOT NULL,
    valid_from BIGINT NOT NULL,
    valid_to   BIGINT,
    PRIMARY KEY (account, team_id, user_id, event_id)
) WITHOUT ROWID;
CREATE INDEX memberships_by_user ON memberships (account, user_id, team_id);

-- Visibility: a resource's owners and shares. level is owner, or that of the share.
CREATE TABLE resource_teams (
    account     TEXT NOT NULL,
    team_id     TEXT NOT NULL,
    resource_id TEXT NOT NULL,
    owns        BOOLEAN NOT NULL,
    kind        TEXT NOT NULL,
    level       TEXT NOT NULL,
    PRIMARY KEY (account, team_id, resource_id, owns)
) WITHOUT ROWID;
CREATE INDEX resource_teams_by_resource ON resource_teams (account, resource_id);

CREATE VIEW private_resources AS
SELECT r.account, r.resource_id FROM resource_teams r JOIN teams t ON t.account = r.account AND t.id = r.team_id
WHERE r.owns AND t.private;

-- What happened in and to each team. The subject is a user, a resource or an alert.
CREATE TABLE team_activity (
    account    TEXT NOT NULL,
    team_id    TEXT NOT NULL,
    event_id   TEXT NOT NULL,
    time       BIGINT NOT NULL,
    type       TEXT NOT NULL,
    actor_type TEXT NOT NULL,
    actor_id   TEXT NOT NULL,
    subject_id TEXT NOT NULL,
    detail     TEXT NOT NULL,
    PRIMARY KEY (account, team_id, event_id)
) WITHOUT ROWID;

-- record is the whole alert as JSON; the other columns are for filtering.
CREATE TABLE alerts (
    account         TEXT NOT NULL,
    id              TEXT NOT NULL,
    source_id       TEXT NOT NULL,
    severity        TEXT NOT NULL,
    state           TEXT NOT NULL,
    unroutable      BOOLEAN NOT NULL,
    triggered_at    BIGINT NOT NULL,
    acknowledged_at BIGINT,
    resolved_at     BIGINT,
    audiences       TEXT NOT NULL,
    search          TEXT NOT NULL,
    record          TEXT NOT NULL,
    PRIMARY KEY (account, id)
);
-- It holds what a search tests, so that a search for something rare need not read the records.
CREATE INDEX alerts_by_state ON alerts (account, state, id, severity, search);
CREATE INDEX alerts_by_source ON alerts (account, source_id, id);
CREATE INDEX alerts_unroutable ON alerts (account, id) WHERE unroutable;

-- Visibility: the users and teams that an alert is shown to as its targets (ID, or ID/* for a
-- tree), its policy (ID), its author or someone on call for it (ID) or its subscribers (subscriber:ID).
CREATE TABLE alert_audience (
    account     TEXT NOT NULL,
    audience_id TEXT NOT NULL,
    alert_id    TEXT NOT NULL,
    PRIMARY KEY (account, audience_id, alert_id)
) WITHOUT ROWID;

-- user_id is empty for a team's shared channel, and team_id for anything else.
-- An announcement has about_id, which is a resource, in the place of alert_id.
CREATE TABLE deliveries (
    account    TEXT NOT NULL,
    id         TEXT NOT NULL,
    alert_id   TEXT NOT NULL,
    user_id    TEXT NOT NULL,
    team_id    TEXT NOT NULL,
    contact_id TEXT NOT NULL,
    channel    TEXT NOT NULL,
    via        TEXT NOT NULL,
    message    TEXT NOT NULL,
    state      TEXT NOT NULL,
    reason     TEXT NOT NULL,
    detail     TEXT NOT NULL,
    attempts   INTEGER NOT NULL,
    bundle_id  TEXT NOT NULL,
    night      BOOLEAN NOT NULL,
    about_id   TEXT NOT NULL,
    due        BIGINT,
    queued_at  BIGINT NOT NULL,
    updated_at BIGINT NOT NULL,
    PRIMARY KEY (account, id)
) WITHOUT ROWID;
CREATE INDEX deliveries_by_alert ON deliveries (account, alert_id, id);
CREATE INDEX deliveries_undelivered ON deliveries (account, state, id) WHERE state <> 'delivered';

-- Which commits hold events of a type; the empty type stands for any. The events stay in the log.
CREATE TABLE event_index (
    account  TEXT NOT NULL,
    type     TEXT NOT NULL,
    event_id TEXT NOT NULL, -- the commit's last of that type
    seq      BIGINT NOT NULL,
    PRIMARY KEY (account, type, event_id)
) WITHOUT ROWID;

-- What happened to each alert, as in the log. The usual course of a delivery is only in its row.
CREATE TABLE alert_events (
    account     TEXT NOT NULL,
    alert_id    TEXT NOT NULL,
    event_id    TEXT NOT NULL,
    type        TEXT NOT NULL,
    delivery_id TEXT NOT NULL,
    event       TEXT NOT NULL,
    PRIMARY KEY (account, alert_id, event_id)
) WITHOUT ROWID;

-- The events of the directory and the configuration, without secrets. Folding them gives any time's state.
CREATE TABLE changes (
    account    TEXT NOT NULL,
    event_id   TEXT NOT NULL,
    time       BIGINT NOT NULL,
    subject_id TEXT NOT NULL, -- set for those that can explain why someone was not paged
    event      TEXT NOT NULL,
    PRIMARY KEY (account, event_id)
) WITHOUT ROWID;
CREATE INDEX changes_by_subject ON changes (account, subject_id, event_id);

-- Who was on call. A shift lasts until the next row; a gap has an empty user_id.
CREATE TABLE shifts (
    account     TEXT NOT NULL,
    schedule_id TEXT NOT NULL,
    started_at  BIGINT NOT NULL,
    user_id     TEXT NOT NULL,
    override    BOOLEAN NOT NULL,
    PRIMARY KEY (account, schedule_id, started_at)
) WITHOUT ROWID;
CREATE INDEX shifts_by_user ON shifts (account, user_id, schedule_id);

-- Sums for reports, by day in UTC. audience_key is a digest of audiences.
CREATE TABLE alert_days (
    account TEXT NOT NULL,
    day BIGINT NOT NULL,
    source_id TEXT NOT NULL,
    audience_key TEXT NOT NULL,
    severity TEXT NOT NULL,
    audiences TEXT NOT NULL,
    alerts BIGINT NOT NULL,
    occurrences BIGINT NOT NULL,
    unroutable BIGINT NOT NULL,
    acknowledged BIGINT NOT NULL,
    acknowledge_ms BIGINT NOT NULL,
    resolved BIGINT NOT NULL,
    resolve_ms BIGINT NOT NULL,
    acknowledge_met BIGINT NOT NULL,
    acknowledge_breached BIGINT NOT NULL,
    resolve_met BIGINT NOT NULL,
    resolve_breached BIGINT NOT NULL,
    PRIMARY KEY (account, day, source_id, audience_key, severity)
) WITHOUT ROWID;

CREATE TABLE delivery_days (
    account TEXT NOT NULL,
    day BIGINT NOT NULL,
    source_id TEXT NOT NULL,
    audience_key TEXT NOT NULL,
    user_id TEXT NOT NULL,
    audiences TEXT NOT NULL,
    pages BIGINT NOT NULL,
    night_pages BIGINT NOT NULL,
    notices BIGINT NOT NULL,
    failed BIGINT NOT NULL,
    skipped BIGINT NOT NULL,
    PRIMARY KEY (account, day, source_id, audience_key, user_id)
) WITHOUT ROWID;

-- Without statistics, SQLite takes an account for a handful of rows, and reads them all rather than
-- use an index. These are fixed, so that a plan does not depend on when they were gathered.
ANALYZE sqlite_schema;
INSERT INTO sqlite_stat1 VALUES
    ('deliveries', 'deliveries', '1000000 1000000 1'),
    ('deliveries', 'deliveries_by_alert', '1000000 1000000 5 1'),
    ('deliveries', 'deliveries_undelivered', '10000 10000 2500 1'),
    ('changes', 'changes', '100000 100000 1'),
    ('changes', 'changes_by_subject', '100000 100000 5 1'),
    ('memberships', 'memberships', '100000 100000 10 1 1'),
    ('memberships', 'memberships_by_user', '100000 100000 2 1');
ANALYZE sqlite_schema;
