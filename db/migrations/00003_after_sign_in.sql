-- When a session goes idle by the limit of its last activity, so that a longer limit cannot bring it back.
ALTER TABLE sessions ADD COLUMN idle_at BIGINT NOT NULL DEFAULT 0;

-- The session that an event came from, or 0.
ALTER TABLE audit ADD COLUMN session BIGINT NOT NULL DEFAULT 0;
ALTER TABLE audit_waiting ADD COLUMN session BIGINT NOT NULL DEFAULT 0;

CREATE INDEX audit_at ON audit (at, seq);
CREATE INDEX audit_action_seq ON audit (action, seq);
CREATE INDEX audit_address ON audit (address, seq);

-- Whether a link went to a personal address, whether it has been used, and the session that asked for it.
ALTER TABLE links ADD COLUMN personal BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE links ADD COLUMN used BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE links ADD COLUMN session_id BIGINT NOT NULL DEFAULT 0;

-- A link that is already out went to a personal address unless that was, is, or is claimed to be the work one.
UPDATE links SET personal = TRUE
WHERE purpose = 'report' AND sent_to <> '' AND LOWER(sent_to) <> LOWER(former_email)
AND NOT EXISTS (SELECT 1 FROM users u WHERE u.id = links.user_id AND LOWER(u.email) = LOWER(links.sent_to))
AND NOT EXISTS (SELECT 1 FROM disputes d WHERE d.user_id = links.user_id AND LOWER(d.former) = LOWER(links.sent_to));

-- Erasing an account removes the sessions that have ended too.
DROP INDEX sessions_user;
CREATE INDEX sessions_user ON sessions (user_id, ended);

-- The role 'auditor'. SQLite cannot alter a CHECK, but allows its text to be edited where every row still passes.
-- RESET has this connection read the new text, and the next ALTER TABLE has every other one do so.
/* SQLite only */ PRAGMA writable_schema = ON;
/* SQLite only */ UPDATE sqlite_master SET sql = replace(sql, '''ncc'',', '''ncc'', ''auditor'',') WHERE name = 'users';
/* SQLite only */ PRAGMA writable_schema = RESET;
-- PostgreSQL only: ALTER TABLE users DROP CONSTRAINT users_role_check;
-- PostgreSQL only: ALTER TABLE users ADD CHECK (role IN ('employee', 'ncc', 'auditor', 'admin'));

-- When an account last gained a first method, and last signed in. Until now only the audit record said.
ALTER TABLE users ADD COLUMN enrolled_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE users ADD COLUMN signed_in_at BIGINT NOT NULL DEFAULT 0;

UPDATE users SET enrolled_at = newest.enrolled, signed_in_at = newest.signed_in
FROM (
    SELECT UPPER(subject COLLATE BINARY) AS subject_key,
        MAX(CASE WHEN action = 'method.enrolled' THEN at ELSE 0 END) AS enrolled,
        MAX(CASE WHEN action = 'signin.completed' THEN at ELSE 0 END) AS signed_in
    FROM (SELECT subject, action, at FROM audit UNION ALL SELECT subject, action, at FROM audit_waiting) AS events
    WHERE action IN ('method.enrolled', 'signin.completed') GROUP BY 1) AS newest
WHERE users.oprid_key = newest.subject_key;

UPDATE users SET enrolled_at = (SELECT MIN(created_at) FROM methods WHERE user_id = users.id)
WHERE enrolled_at = 0 AND EXISTS (SELECT 1 FROM methods WHERE user_id = users.id);

-- Whether the account may have passed to another person, and who it was before its latest changes.
ALTER TABLE users ADD COLUMN in_doubt BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE users ADD COLUMN former TEXT NOT NULL DEFAULT '';
CREATE INDEX users_in_doubt ON users (oprid_key) WHERE in_doubt;

-- The User IDs that an account had before it was renamed.
CREATE TABLE former_oprids (
    user_id  BIGINT NOT NULL REFERENCES users,
    oprid    TEXT NOT NULL,
    began_at BIGINT NOT NULL,
    ended_at BIGINT NOT NULL
);
CREATE INDEX former_oprids_user ON former_oprids (user_id);
CREATE INDEX former_oprids_oprid ON former_oprids (oprid);

-- When an account was disabled, or 0.
ALTER TABLE users ADD COLUMN disabled_at BIGINT NOT NULL DEFAULT 0;

-- The last row that was trimmed from the record, under a keyed hash of its own, so that any other cut shows.
CREATE TABLE audit_start (
    id  INTEGER PRIMARY KEY CHECK (id = 1),
    seq BIGINT NOT NULL,
    at  BIGINT NOT NULL,
    mac BLOB NOT NULL,
    tag BLOB NOT NULL
);

-- An account that is already disabled takes the time from the record. Where that does not say, it takes the time of
-- the newest event of all, which cannot be too early. The || keeps the search to the account's own events.
UPDATE users SET disabled_at = COALESCE(
    (SELECT MAX(at) FROM audit_waiting WHERE subject = users.oprid),
    (SELECT CASE WHEN action = 'account.disabled' OR detail LIKE '%Disabled' THEN at END FROM audit
        WHERE subject = users.oprid AND action || '' IN ('account.added', 'account.disabled', 'account.enabled')
        ORDER BY seq + 0 DESC LIMIT 1),
    (SELECT MAX(at) FROM audit), 0)
WHERE disabled;

-- When a disabled account was erased, or 0.
ALTER TABLE users ADD COLUMN erased_at BIGINT NOT NULL DEFAULT 0;
CREATE INDEX users_leavers ON users (disabled_at) WHERE disabled AND erased_at = 0 AND hold = '';

-- The browsers that have completed a sign-in to an account, each with its own count of wrong passwords.
CREATE TABLE known_browsers (
    id                    INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id               BIGINT NOT NULL REFERENCES users,
    token_hash            BLOB NOT NULL UNIQUE,
    password_failures     BIGINT NOT NULL,
    password_locked_until BIGINT NOT NULL,
    expires_at            BIGINT NOT NULL
);
CREATE INDEX known_browsers_user ON known_browsers (user_id);
CREATE INDEX known_browsers_expiry ON known_browsers (expires_at);

-- Something that looks like an attack. Its source is the address, agent or keyed hash that its events share.
CREATE TABLE alerts (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    kind      TEXT NOT NULL,
    source    TEXT NOT NULL,
    summary   TEXT NOT NULL,
    state     TEXT NOT NULL,
    last_seq  BIGINT NOT NULL,
    raised_at BIGINT NOT NULL,
    seen_at   BIGINT NOT NULL,
    closed_at BIGINT NOT NULL,
    closed_by TEXT NOT NULL,
    note      TEXT NOT NULL
);
CREATE INDEX alerts_source ON alerts (kind, source);
CREATE INDEX alerts_state ON alerts (state, id);

CREATE TABLE alert_accounts (
    alert_id BIGINT NOT NULL REFERENCES alerts,
    user_id  BIGINT NOT NULL REFERENCES users,
    part     TEXT NOT NULL,
    seen_at  BIGINT NOT NULL,
    PRIMARY KEY (alert_id, user_id)
);
CREATE INDEX alert_accounts_user ON alert_accounts (user_id);

-- At most one row: how far the audit record has been watched, and the event that made the first administrator.
CREATE TABLE alert_watch (
    id          BIGINT PRIMARY KEY,
    seq         BIGINT NOT NULL,
    first_admin BIGINT NOT NULL
);
INSERT INTO alert_watch (id, seq, first_admin)
SELECT 1, seq, CASE WHEN EXISTS (SELECT 1 FROM users WHERE role = 'admin') THEN -1 ELSE 0 END FROM audit_head;

CREATE INDEX users_personal ON users ((LOWER(personal_email)) COLLATE BINARY) WHERE personal_email <> '';
CREATE INDEX users_overseers ON users (id) WHERE role IN ('auditor', 'admin');

-- A method being set up that the user has come Back from. It is not being asked for, but its number or key is remembered.
ALTER TABLE challenges ADD COLUMN parked BOOLEAN NOT NULL DEFAULT FALSE;

-- The handle of passkeys that were removed. The next one takes it, and so takes their place on a device.
ALTER TABLE users ADD COLUMN passkey_handle BLOB;

-- Search terms now spell these letters plainly, and start at more than a name's first six words. A server makes the
-- terms of these accounts again.
UPDATE users SET findable = FALSE WHERE id IN (SELECT user_id FROM search_terms
    WHERE term LIKE '% % % % % % %' OR term LIKE '%đ%' OR term LIKE '%ð%' OR term LIKE '%ı%' OR term LIKE '%ł%'
    OR term LIKE '%ø%');
DELETE FROM search_terms WHERE user_id IN (SELECT id FROM users WHERE NOT findable);
