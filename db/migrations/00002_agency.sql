ALTER TABLE users ADD COLUMN personal_email TEXT NOT NULL DEFAULT '';

-- What a link's email was about, and the account's address and eAuth ID before that happened.
ALTER TABLE links ADD COLUMN sent_to TEXT NOT NULL DEFAULT '';
ALTER TABLE links ADD COLUMN topic TEXT NOT NULL DEFAULT '';
ALTER TABLE links ADD COLUMN detail TEXT NOT NULL DEFAULT '';
ALTER TABLE links ADD COLUMN former_email TEXT NOT NULL DEFAULT '';
ALTER TABLE links ADD COLUMN former_eauth_id TEXT NOT NULL DEFAULT '';
ALTER TABLE links ADD COLUMN undone BOOLEAN NOT NULL DEFAULT FALSE;

-- An address or eAuth ID that a report disowned. A settled row is a value that an administrator ruled wrong.
CREATE TABLE disputes (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id    BIGINT NOT NULL REFERENCES users,
    field      TEXT NOT NULL,
    value      TEXT NOT NULL,
    former     TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    settled_at BIGINT NOT NULL
);
CREATE INDEX disputes_user ON disputes (user_id);

-- A link that is already out learns the same from the emails that were queued at its instant.
UPDATE links SET
    topic = COALESCE((
        SELECT MIN(m.topic) FROM messages m
        WHERE m.user_id = links.user_id AND m.created_at = links.created_at AND m.channel = 'email'), ''),
    former_email = (
        SELECT COALESCE(MIN(m.shown_to), u.email) FROM users u
        LEFT JOIN messages m ON m.user_id = u.id AND m.created_at = links.created_at AND m.channel = 'email'
            AND m.shown_to <> u.email
        WHERE u.id = links.user_id GROUP BY u.email)
WHERE purpose = 'report';

UPDATE links SET former_eauth_id = (SELECT eauth_id FROM users WHERE users.id = links.user_id)
WHERE purpose = 'report' AND topic <> 'account.eauth_id_changed';

-- A report that is already holding an account disputes what was changed within a link's life (7 days) before it.
INSERT INTO disputes (user_id, field, value, former, created_at, settled_at)
SELECT u.id, 'email', u.email, MIN(m.shown_to), MAX(r.created_at), 0 FROM users u
JOIN messages r ON r.user_id = u.id AND r.topic = 'account.reported'
JOIN messages m ON m.user_id = u.id AND m.topic = 'account.email_changed' AND m.shown_to <> u.email
    AND m.created_at BETWEEN r.created_at - 604800000 AND r.created_at
WHERE u.hold = 'reported' GROUP BY u.id, u.email;

INSERT INTO disputes (user_id, field, value, former, created_at, settled_at)
SELECT u.id, 'eauth_id', u.eauth_id, '', MAX(r.created_at), 0 FROM users u
JOIN messages r ON r.user_id = u.id AND r.topic = 'account.reported'
JOIN messages m ON m.user_id = u.id AND m.topic = 'account.eauth_id_changed'
    AND m.created_at BETWEEN r.created_at - 604800000 AND r.created_at
WHERE u.hold = 'reported' AND u.eauth_id <> '' GROUP BY u.id, u.eauth_id;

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

-- A code that staff cleared from the hourly allowance.
ALTER TABLE messages ADD COLUMN cleared BOOLEAN NOT NULL DEFAULT FALSE;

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

-- An import enables again only an account that an import disabled. Empty means staff did, or that nobody can tell.
ALTER TABLE users ADD COLUMN disabled_by TEXT NOT NULL DEFAULT '';

-- Only an import could create an account disabled, announce a disabling in bulk, or change several accounts at one
-- instant. What counts is the last time that the account was disabled.
UPDATE users SET disabled_by = 'roster' WHERE disabled AND EXISTS (
    SELECT 1 FROM audit e
    WHERE e.seq = (
        SELECT MAX(seq) FROM audit
        WHERE subject = users.oprid AND action IN ('account.added', 'account.disabled', 'account.enabled'))
    AND (e.action = 'account.added' AND e.detail LIKE '%Disabled'
        OR e.action = 'account.disabled' AND EXISTS (
            SELECT 1 FROM messages m
            WHERE m.user_id = users.id AND m.created_at = e.at AND m.topic = e.action AND m.lane = 'bulk-notices')
        OR e.action = 'account.disabled' AND EXISTS (
            SELECT 1 FROM audit o
            WHERE o.seq BETWEEN e.seq - 10 AND e.seq + 10 AND o.at = e.at AND o.actor = e.actor
            AND o.subject <> e.subject AND o.subject <> '')));

CREATE INDEX users_admins ON users (id) WHERE role = 'admin' AND NOT disabled;

-- What a job makes that is too long for its report, in pieces.
CREATE TABLE job_outputs (
    job_id  BIGINT NOT NULL REFERENCES jobs ON DELETE CASCADE,
    name    TEXT NOT NULL,
    n       INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (job_id, name, n)
);

-- One row: the lease on pulling the roster, and how the last pull went.
CREATE TABLE pulls (
    id         BIGINT PRIMARY KEY,
    holder     TEXT NOT NULL,
    held_until BIGINT NOT NULL,
    tried_at   BIGINT NOT NULL,
    good_at    BIGINT NOT NULL,
    failure    TEXT NOT NULL,
    summary    TEXT NOT NULL,
    refused    BIGINT NOT NULL
);

-- Apart from the lease, so that renewing that does not write these again.
CREATE TABLE pull_rejects (
    id      BIGINT PRIMARY KEY,
    content BLOB NOT NULL
);

-- A change's ID is a digest of it, so an approval cannot come to mean something else.
CREATE TABLE waiting_changes (
    id      TEXT PRIMARY KEY,
    content TEXT NOT NULL
);

-- The carrier that a text or call was last offered to. Empty for an email, and for a message that was offered to none.
ALTER TABLE messages ADD COLUMN carrier TEXT NOT NULL DEFAULT '';

-- At most one row: when any server last began to send an email under the site's pace.
CREATE TABLE mail_pace (
    id       BIGINT PRIMARY KEY,
    taken_at BIGINT NOT NULL
);

-- Failed sign-ins, by where they came from.
CREATE TABLE failures (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    address    TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX failures_address ON failures (address, expires_at);
CREATE INDEX failures_expiry ON failures (expires_at);
INSERT INTO failures (address, expires_at)
WITH RECURSIVE counted (name, n, expires_at) AS (
    SELECT name, count, expires_at FROM tallies WHERE name LIKE 'address %'
    UNION ALL SELECT name, n - 1, expires_at FROM counted WHERE n > 1)
SELECT name, expires_at FROM counted;

-- Events that have committed with their change on PostgreSQL, and are about to join the chain.
CREATE TABLE audit_waiting (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    at      BIGINT NOT NULL,
    action  TEXT NOT NULL,
    actor   TEXT NOT NULL,
    subject TEXT NOT NULL,
    address TEXT NOT NULL,
    detail  TEXT NOT NULL,
    mac     BLOB NOT NULL
);

CREATE INDEX tallies_expiry ON tallies (expires_at);
CREATE INDEX setup_codes_age ON setup_codes (created_at);
CREATE INDEX challenges_method ON challenges (method_id);

-- Tries in a row that began and never ended, as when the work crashes its server.
ALTER TABLE jobs ADD COLUMN unfinished INTEGER NOT NULL DEFAULT 0;
ALTER TABLE pulls ADD COLUMN unfinished INTEGER NOT NULL DEFAULT 0;
ALTER TABLE messages ADD COLUMN unfinished INTEGER NOT NULL DEFAULT 0;

-- A passkey that counted as strong has answered in the session.
ALTER TABLE sessions ADD COLUMN strong_passkey BOOLEAN NOT NULL DEFAULT FALSE;

-- A passkey need not wait to count as strong: it was added under a strong sign-in, or an operator vouched for it.
ALTER TABLE methods ADD COLUMN trusted BOOLEAN NOT NULL DEFAULT FALSE;

-- A passkey that signs in alone names its owner only by a random handle. This is the handle's SHA-256. It and synced
-- repeat what is sealed, so a server fills them in for earlier passkeys.
ALTER TABLE methods ADD COLUMN handle_digest BLOB;
ALTER TABLE methods ADD COLUMN synced BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX methods_handle ON methods (handle_digest) WHERE kind = 'passkey';
