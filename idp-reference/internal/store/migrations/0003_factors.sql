-- +goose Up
CREATE TABLE allowances (
    name    TEXT PRIMARY KEY, -- hashed
    used    BIGINT NOT NULL,
    expires BIGINT NOT NULL
);
CREATE INDEX allowances_expires ON allowances (expires);

CREATE TABLE factors (
    id        TEXT PRIMARY KEY,
    user_id   TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    kind      TEXT NOT NULL,
    label     TEXT NOT NULL,
    secret    BYTEA NOT NULL, -- sealed
    created   BIGINT NOT NULL,
    last_used BIGINT
);
CREATE INDEX factors_user ON factors (user_id);

CREATE TABLE recovery_codes (
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    hash    BYTEA NOT NULL,
    PRIMARY KEY (user_id, hash)
);

CREATE TABLE upstreams (
    name      TEXT PRIMARY KEY,
    issuer    TEXT NOT NULL,
    client_id TEXT NOT NULL,
    secret    BYTEA NOT NULL -- sealed
);

-- What the user passed after the helper's proof: JSON, or empty.
ALTER TABLE sessions ADD COLUMN passed TEXT NOT NULL DEFAULT '';
