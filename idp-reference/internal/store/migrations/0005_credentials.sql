-- +goose Up
CREATE TABLE projects (
    id           TEXT PRIMARY KEY,
    name         TEXT NOT NULL UNIQUE,
    kind         TEXT NOT NULL,
    fingerprint  TEXT NOT NULL UNIQUE,
    subject      TEXT NOT NULL,
    public       TEXT NOT NULL,
    secret       BYTEA NOT NULL, -- sealed
    expires      BIGINT,
    principals   TEXT NOT NULL, -- with commas between
    lifetime     BIGINT NOT NULL, -- seconds
    multi_factor BOOLEAN NOT NULL
);

CREATE TABLE project_users (
    project_id TEXT NOT NULL REFERENCES projects (id) ON DELETE CASCADE,
    user_id    TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    PRIMARY KEY (project_id, user_id)
);
CREATE INDEX project_users_user ON project_users (user_id);

CREATE TABLE project_groups (
    project_id TEXT NOT NULL REFERENCES projects (id) ON DELETE CASCADE,
    group_name TEXT NOT NULL,
    PRIMARY KEY (project_id, group_name)
);
CREATE INDEX project_groups_group ON project_groups (group_name);

-- These rows refer to nothing, so that they outlive the user and the project.
CREATE TABLE issuances (
    serial      TEXT PRIMARY KEY, -- decimal
    time        BIGINT NOT NULL,
    expires     BIGINT NOT NULL,
    kind        TEXT NOT NULL,
    project     TEXT NOT NULL,
    authority   TEXT NOT NULL,
    user_name   TEXT NOT NULL,
    user_id     TEXT NOT NULL,
    device_id   TEXT NOT NULL,
    address     TEXT NOT NULL,
    principals  TEXT NOT NULL,
    fingerprint TEXT NOT NULL
);
CREATE INDEX issuances_time ON issuances (time);
CREATE INDEX issuances_expires ON issuances (expires);
CREATE INDEX issuances_project ON issuances (project, time);
CREATE INDEX issuances_user_id ON issuances (user_id, time);
CREATE INDEX issuances_user_name ON issuances (user_name, time);

-- A device whose user has just passed their further factors.
CREATE TABLE vouched_devices (
    device_id  TEXT PRIMARY KEY,
    session_id TEXT NOT NULL REFERENCES sessions (id) ON DELETE CASCADE,
    expires    BIGINT NOT NULL
);
CREATE INDEX vouched_devices_session ON vouched_devices (session_id);
