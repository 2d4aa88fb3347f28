-- With an outside source, a system account signs in only with a password that an operator set.
ALTER TABLE users ADD COLUMN password_by_operator BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE users SET password_by_operator = TRUE WHERE system;

-- A password on its way to an outside source. It counts as a wrong one until the answer says otherwise.
CREATE TABLE password_charges (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id    BIGINT NOT NULL REFERENCES users,
    expires_at BIGINT NOT NULL
);
CREATE INDEX password_charges_user ON password_charges (user_id);
