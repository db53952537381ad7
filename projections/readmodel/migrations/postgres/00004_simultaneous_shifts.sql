-- +goose Up
ALTER TABLE deliveries ADD COLUMN again BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE shifts ADD COLUMN for_user_id TEXT COLLATE "C" NOT NULL DEFAULT '';

-- The shifts of the layers that add or shadow. They overlap those in shifts.
CREATE TABLE added_shifts (
    account     TEXT COLLATE "C" NOT NULL,
    schedule_id TEXT COLLATE "C" NOT NULL,
    lane        BIGINT NOT NULL,
    started_at  BIGINT NOT NULL,
    user_id     TEXT COLLATE "C" NOT NULL,
    override    BOOLEAN NOT NULL,
    for_user_id TEXT COLLATE "C" NOT NULL,
    shadow      BOOLEAN NOT NULL,
    PRIMARY KEY (account, schedule_id, lane, started_at)
);
CREATE INDEX added_shifts_by_user ON added_shifts (account, user_id, schedule_id);
