-- Until the account enrolls, only a set-up code that staff issue opens its wizard.
ALTER TABLE users ADD COLUMN issued_code_only BOOLEAN NOT NULL DEFAULT FALSE;

-- What can open an account's first wizard: a set-up code, or the browser that has just used an invitation.
-- An emailed code that was replaced has no hash, and stays to be counted.
CREATE TABLE setup_codes (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id    BIGINT NOT NULL REFERENCES users,
    source     TEXT NOT NULL,
    hash       BLOB,
    session_id BIGINT NOT NULL,
    message_id BIGINT NOT NULL,
    issuer_id  BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX setup_codes_user ON setup_codes (user_id);

-- How a sign-in has fared at the set-up code.
CREATE TABLE setup_checks (
    session_id   BIGINT PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    passed       TEXT NOT NULL,
    refused_hash BLOB
);
