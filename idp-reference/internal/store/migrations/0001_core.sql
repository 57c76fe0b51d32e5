-- One schema serves SQLite and PostgreSQL, so migrations use only TEXT, BIGINT,
-- BOOLEAN and BYTEA. Times are milliseconds since 1970. A table is created after
-- those it refers to: backups copy tables in that order.

-- +goose Up
CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value BYTEA NOT NULL -- sealed
);

CREATE TABLE keys (
    id      TEXT PRIMARY KEY,
    purpose TEXT NOT NULL,
    secret  BYTEA NOT NULL, -- sealed
    starts  BIGINT,
    ends    BIGINT
);

CREATE TABLE users (
    id           TEXT PRIMARY KEY,
    name         TEXT NOT NULL UNIQUE,
    email        TEXT NOT NULL,
    email_folded TEXT UNIQUE,
    display_name TEXT NOT NULL,
    generation   BIGINT NOT NULL,
    disabled     BOOLEAN NOT NULL,
    record       BYTEA, -- sealed; NULL until the user has enrolled
    created      BIGINT NOT NULL
);

CREATE TABLE memberships (
    user_id    TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    group_name TEXT NOT NULL,
    PRIMARY KEY (user_id, group_name)
);
CREATE INDEX memberships_group ON memberships (group_name);

CREATE TABLE invitations (
    id      TEXT PRIMARY KEY,
    user_id TEXT NOT NULL UNIQUE REFERENCES users (id) ON DELETE CASCADE,
    hash    BYTEA NOT NULL,
    expires BIGINT NOT NULL
);
CREATE INDEX invitations_expires ON invitations (expires);

CREATE TABLE devices (
    id         TEXT PRIMARY KEY,
    user_id    TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    label      TEXT NOT NULL,
    public_key BYTEA NOT NULL,
    generation BIGINT NOT NULL,
    created    BIGINT NOT NULL,
    last_used  BIGINT NOT NULL,
    expires    BIGINT NOT NULL
);
CREATE INDEX devices_user ON devices (user_id);
CREATE INDEX devices_expires ON devices (expires);

CREATE TABLE sessions (
    id         TEXT PRIMARY KEY,
    token_hash BYTEA NOT NULL UNIQUE,
    user_id    TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    generation BIGINT NOT NULL,
    device_id  TEXT NOT NULL,
    method     TEXT NOT NULL,
    address    TEXT NOT NULL,
    signed_in  BIGINT NOT NULL,
    last_used  BIGINT NOT NULL,
    expires    BIGINT NOT NULL
);
CREATE INDEX sessions_user ON sessions (user_id);
CREATE INDEX sessions_expires ON sessions (expires);

CREATE TABLE services (
    entity_id TEXT PRIMARY KEY,
    revision  TEXT NOT NULL,
    metadata  TEXT NOT NULL, -- JSON
    options   TEXT NOT NULL -- JSON
);

CREATE TABLE participants (
    session_id     TEXT NOT NULL REFERENCES sessions (id) ON DELETE CASCADE,
    entity_id      TEXT NOT NULL,
    name_id        TEXT NOT NULL,
    name_id_format TEXT NOT NULL,
    session_index  TEXT NOT NULL,
    PRIMARY KEY (session_id, entity_id, name_id)
);
CREATE INDEX participants_name_id ON participants (name_id);

CREATE TABLE audit (
    id        TEXT PRIMARY KEY, -- sorts by time
    time      BIGINT NOT NULL,
    action    TEXT NOT NULL,
    outcome   TEXT NOT NULL,
    actor     TEXT NOT NULL,
    user_name TEXT NOT NULL,
    user_id   TEXT NOT NULL,
    service   TEXT NOT NULL,
    method    TEXT NOT NULL,
    address   TEXT NOT NULL,
    detail    TEXT NOT NULL
);
CREATE INDEX audit_user ON audit (user_id, id);

CREATE TABLE used_once (
    name    TEXT PRIMARY KEY,
    expires BIGINT NOT NULL
);
CREATE INDEX used_once_expires ON used_once (expires);

CREATE TABLE state (
    name    TEXT PRIMARY KEY,
    kind    TEXT NOT NULL,
    value   BYTEA NOT NULL,
    expires BIGINT NOT NULL
);
CREATE INDEX state_expires ON state (expires, kind);
