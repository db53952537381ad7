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
    search          TEXT NOT NULL,
    record          TEXT NOT NULL,
    PRIMARY KEY (account, id)
);
CREATE INDEX alerts_by_state ON alerts (account, state, id);
CREATE INDEX alerts_by_source ON alerts (account, source_id, id);
CREATE INDEX alerts_unroutable ON alerts (account, id) WHERE unroutable;

-- Visibility: the users and teams that an alert is shown to as its targets or its author.
CREATE TABLE alert_audience (
    account     TEXT NOT NULL,
    audience_id TEXT NOT NULL,
    alert_id    TEXT NOT NULL,
    PRIMARY KEY (account, audience_id, alert_id)
) WITHOUT ROWID;

CREATE TABLE deliveries (
    account    TEXT NOT NULL,
    id         TEXT NOT NULL,
    alert_id   TEXT NOT NULL,
    user_id    TEXT NOT NULL,
    contact_id TEXT NOT NULL,
    channel    TEXT NOT NULL,
    via        TEXT NOT NULL,
    message    TEXT NOT NULL,
    state      TEXT NOT NULL,
    reason     TEXT NOT NULL,
    detail     TEXT NOT NULL,
    attempts   INTEGER NOT NULL,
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
