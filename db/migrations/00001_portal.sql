-- Written for SQLite; migrate.go lists the few words that are swapped for PostgreSQL.
-- Times are Unix milliseconds, and 0 means never.

-- The keys that have written to this database. It does not open without all of them, and the last one writes.
CREATE TABLE keys (
    id       INTEGER PRIMARY KEY AUTOINCREMENT,
    name     TEXT NOT NULL UNIQUE,
    added_at BIGINT NOT NULL
);

CREATE TABLE users (
    id                    INTEGER PRIMARY KEY AUTOINCREMENT,
    oprid                 TEXT COLLATE BINARY NOT NULL,
    oprid_key             TEXT COLLATE BINARY NOT NULL UNIQUE,
    name                  TEXT NOT NULL,
    email                 TEXT NOT NULL,
    emplid                TEXT NOT NULL,
    role                  TEXT NOT NULL CHECK (role IN ('employee', 'ncc', 'admin')),
    piv                   BOOLEAN NOT NULL,
    system                BOOLEAN NOT NULL,
    disabled              BOOLEAN NOT NULL,
    eauth_id              TEXT NOT NULL,
    password_hash         TEXT NOT NULL,
    password_failures     INTEGER NOT NULL,
    password_locked_until BIGINT NOT NULL,
    code_failures         INTEGER NOT NULL,
    failing_browser       BLOB,
    code_locked_until     BIGINT NOT NULL,
    code_locks            INTEGER NOT NULL,
    hold                  TEXT NOT NULL,
    exempt_until          BIGINT NOT NULL,
    findable              BOOLEAN NOT NULL,
    created_at            BIGINT NOT NULL,
    CHECK (NOT system OR (NOT piv AND role = 'employee'))
);
CREATE UNIQUE INDEX users_eauth_id ON users (eauth_id) WHERE eauth_id <> '';
CREATE INDEX users_unindexed ON users (id) WHERE NOT findable;
CREATE INDEX users_exempt ON users (exempt_until) WHERE exempt_until > 0;

CREATE TABLE search_terms (
    term    TEXT COLLATE BINARY NOT NULL,
    user_id BIGINT NOT NULL,
    PRIMARY KEY (term, user_id)
) WITHOUT ROWID;

CREATE TABLE methods (
    id           INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id      BIGINT NOT NULL REFERENCES users,
    kind         TEXT NOT NULL,
    label        TEXT NOT NULL,
    name         TEXT NOT NULL,
    sealed       BLOB NOT NULL,
    number_hash  BLOB,
    last_step    BIGINT NOT NULL,
    is_default   BOOLEAN NOT NULL,
    created_at   BIGINT NOT NULL,
    last_used_at BIGINT NOT NULL
);
CREATE INDEX methods_user ON methods (user_id);
CREATE INDEX methods_number ON methods (number_hash) WHERE number_hash IS NOT NULL;

CREATE TABLE sessions (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id     BIGINT NOT NULL REFERENCES users,
    token_hash  BLOB NOT NULL UNIQUE,
    twin_hash   BLOB,
    browser_key BLOB NOT NULL,
    stage       TEXT NOT NULL,
    proof       TEXT NOT NULL,
    ended       TEXT NOT NULL,
    next_path   TEXT NOT NULL,
    address     TEXT NOT NULL,
    browser     TEXT NOT NULL,
    sends       INTEGER NOT NULL,
    intent      TEXT NOT NULL,
    replaces    BIGINT NOT NULL,
    created_at  BIGINT NOT NULL,
    seen_at     BIGINT NOT NULL,
    verified_at BIGINT NOT NULL
);
CREATE INDEX sessions_user ON sessions (user_id) WHERE ended = '';
CREATE INDEX sessions_twin ON sessions (twin_hash) WHERE twin_hash IS NOT NULL;
CREATE INDEX sessions_age ON sessions (created_at);

-- What a session has been asked to prove.
CREATE TABLE challenges (
    session_id   BIGINT PRIMARY KEY REFERENCES sessions ON DELETE CASCADE,
    method_id    BIGINT NOT NULL,
    kind         TEXT NOT NULL,
    label        TEXT NOT NULL,
    sealed       BLOB,
    code_hash    BLOB,
    refused_hash BLOB,
    message_id   BIGINT NOT NULL,
    started_at   BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL
);

-- Every text, call and email: the outbox while a row is due, the delivery history afterwards.
CREATE TABLE messages (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id     BIGINT NOT NULL REFERENCES users,
    channel     TEXT NOT NULL,
    topic       TEXT NOT NULL,
    lane        TEXT NOT NULL,
    ref         TEXT NOT NULL,
    shown_to    TEXT NOT NULL,
    number_hash BLOB,
    sealed      BLOB,
    state       TEXT NOT NULL,
    fault       TEXT NOT NULL,
    answered    BOOLEAN NOT NULL,
    attempts    INTEGER NOT NULL,
    due_at      BIGINT NOT NULL,
    created_at  BIGINT NOT NULL
);
CREATE INDEX messages_user ON messages (user_id, created_at);
CREATE INDEX messages_number ON messages (number_hash, created_at) WHERE number_hash IS NOT NULL;
CREATE INDEX messages_age ON messages (created_at);
CREATE INDEX messages_phone ON messages (created_at) WHERE channel <> 'email';
CREATE INDEX messages_due ON messages (lane, due_at) WHERE due_at > 0;
CREATE UNIQUE INDEX messages_ref ON messages (ref) WHERE ref <> '';

-- The last word from each number that has texted STOP or START.
CREATE TABLE consents (
    number_hash BLOB PRIMARY KEY,
    sealed      BLOB NOT NULL,
    opted_out   BOOLEAN NOT NULL,
    changed_at  BIGINT NOT NULL
);

CREATE TABLE links (
    token_hash BLOB PRIMARY KEY,
    user_id    BIGINT NOT NULL REFERENCES users,
    purpose    TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX links_user ON links (user_id);
CREATE INDEX links_expiry ON links (expires_at);

-- Counts that lapse: failures per address, and outside events already acted on.
CREATE TABLE tallies (
    name       TEXT PRIMARY KEY,
    count      INTEGER NOT NULL,
    expires_at BIGINT NOT NULL
);

-- Long work that an administrator asked for on a page. Any server may take it up.
CREATE TABLE jobs (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id     BIGINT NOT NULL REFERENCES users,
    address     TEXT NOT NULL,
    file_name   TEXT NOT NULL,
    state       TEXT NOT NULL,
    invite      BOOLEAN NOT NULL,
    progress    TEXT NOT NULL,
    percent     INTEGER NOT NULL,
    report      TEXT NOT NULL,
    due_at      BIGINT NOT NULL,
    created_at  BIGINT NOT NULL
);

CREATE TABLE job_chunks (
    job_id  BIGINT NOT NULL REFERENCES jobs ON DELETE CASCADE,
    n       INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (job_id, n)
);

CREATE TABLE audit (
    seq     INTEGER PRIMARY KEY AUTOINCREMENT,
    at      BIGINT NOT NULL,
    action  TEXT NOT NULL,
    actor   TEXT NOT NULL,
    subject TEXT NOT NULL,
    address TEXT NOT NULL,
    detail  TEXT NOT NULL,
    mac     BLOB NOT NULL
);
CREATE INDEX audit_subject ON audit (subject, seq);
CREATE INDEX audit_actor ON audit (actor, seq);
CREATE INDEX audit_action ON audit (action, at);

-- The end of the chain, under a keyed hash of its own, so that cutting off the newest rows shows.
CREATE TABLE audit_head (
    id  INTEGER PRIMARY KEY CHECK (id = 1),
    seq BIGINT NOT NULL,
    mac BLOB NOT NULL,
    tag BLOB NOT NULL
);
