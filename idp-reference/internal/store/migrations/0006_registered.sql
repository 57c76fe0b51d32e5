-- +goose Up
-- The user chose their own name, so it says nothing about who they are.
ALTER TABLE users ADD COLUMN self_registered BOOLEAN NOT NULL DEFAULT FALSE;
