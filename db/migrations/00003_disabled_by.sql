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
