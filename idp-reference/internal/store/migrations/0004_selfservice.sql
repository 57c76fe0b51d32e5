-- +goose Up
ALTER TABLE users ADD COLUMN admin BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX users_admin ON users (admin);

CREATE TABLE former_names (
    name    TEXT PRIMARY KEY,
    user_id TEXT NOT NULL, -- outlives the user
    since   BIGINT NOT NULL
);
CREATE INDEX former_names_user ON former_names (user_id);

CREATE TABLE confirmations (
    session_id TEXT NOT NULL REFERENCES sessions (id) ON DELETE CASCADE,
    matter     TEXT NOT NULL,
    time       BIGINT NOT NULL,
    PRIMARY KEY (session_id, matter)
);

CREATE TABLE connections (
    user_id   TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    service   TEXT NOT NULL,
    name      TEXT NOT NULL,
    last_used BIGINT NOT NULL,
    revoked   BOOLEAN NOT NULL,
    PRIMARY KEY (user_id, service)
);

CREATE TABLE brokers (
    origin    TEXT PRIMARY KEY,
    entity_id TEXT NOT NULL UNIQUE,
    name      TEXT NOT NULL,
    contact   TEXT NOT NULL,
    metadata  TEXT NOT NULL, -- JSON
    status    TEXT NOT NULL,
    applied   BIGINT NOT NULL
);

CREATE TABLE ssofi_origins (
    origin  TEXT PRIMARY KEY,
    name    TEXT NOT NULL,
    user_id TEXT NOT NULL -- the kind of identifier it gets
);
