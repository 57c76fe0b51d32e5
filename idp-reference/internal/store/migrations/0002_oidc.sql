-- +goose Up
CREATE TABLE oidc_clients (
    id          TEXT PRIMARY KEY,
    secret_hash BYTEA, -- NULL for a public client
    options     TEXT NOT NULL -- JSON
);

CREATE TABLE oidc_grants (
    id         TEXT PRIMARY KEY,
    session_id TEXT NOT NULL REFERENCES sessions (id) ON DELETE CASCADE,
    client_id  TEXT NOT NULL REFERENCES oidc_clients (id) ON DELETE CASCADE,
    sid        TEXT NOT NULL,
    terms      TEXT NOT NULL, -- JSON
    expires    BIGINT NOT NULL
);
CREATE INDEX oidc_grants_session ON oidc_grants (session_id);
CREATE INDEX oidc_grants_client ON oidc_grants (client_id, sid);
CREATE INDEX oidc_grants_expires ON oidc_grants (expires);

CREATE TABLE oidc_tokens (
    hash     BYTEA PRIMARY KEY,
    grant_id TEXT NOT NULL REFERENCES oidc_grants (id) ON DELETE CASCADE,
    kind     TEXT NOT NULL,
    scope    TEXT NOT NULL,
    used     BOOLEAN NOT NULL,
    expires  BIGINT NOT NULL
);
CREATE INDEX oidc_tokens_grant ON oidc_tokens (grant_id);
CREATE INDEX oidc_tokens_expires ON oidc_tokens (expires);
